import { fault } from "../errors/cufflink-error.ts";

/** A place in the event stream: just after one event. Its text is that event's id. */
export interface Cursor {
  /** Changes when the stream is made anew. */
  readonly stream: string;
  readonly sequence: number;
  /** When NATS stored the event. It tells the event from one that took its number after a crash. */
  readonly storedAtUs: number;
}

const CURSOR = /^([\da-z]{1,16})-(\d{1,15})-([\da-z]{1,11})$/;

export function formatCursor({ stream, sequence, storedAtUs }: Cursor): string {
  return `${stream}-${sequence}-${storedAtUs.toString(36)}`;
}

export function parseCursor(text: string): Cursor {
  const [, stream, sequence, time = ""] = CURSOR.exec(text) ?? [];
  const storedAtUs = Number.parseInt(time, 36);
  if (stream === undefined || !Number.isSafeInteger(storedAtUs)) {
    throw fault("bad-cursor", `${JSON.stringify(text.slice(0, 64))} is neither an event's id nor a cursor`);
  }
  return { stream, sequence: Number(sequence), storedAtUs };
}
