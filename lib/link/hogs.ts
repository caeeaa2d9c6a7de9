import { KiB, MiB } from "../limits/defaults.ts";

export const LARGE_FRAME_BYTES = 64 * KiB;

/** Half of what closes a link. */
const FLOODED_BYTES = 128 * MiB;

interface Queue {
  readonly congested: boolean;
  readonly queuedBytes: number;
}

/** So much is queued that no session may add to it. */
export function isFlooded(link: Queue): boolean {
  return link.queuedBytes > FLOODED_BYTES;
}

/** The sessions that have congested a shared link, so that it is their calls that are refused and not everyone's. */
export class Hogs {
  readonly #sessions = new Set<string>();

  /** A frame of this size has just been queued for the session. */
  note(link: Queue, session: string, bytes: number): void {
    if (bytes >= LARGE_FRAME_BYTES && link.congested) this.#sessions.add(session);
  }

  refuses(link: Queue, session: string): boolean {
    if (link.congested) return this.#sessions.has(session) || isFlooded(link);
    if (this.#sessions.size > 0) this.#sessions.clear();
    return false;
  }
}
