import { connect, type Session } from "../../../sdk/client-node/index.ts";
import { eventually } from "../../harness/index.ts";
import type { Random } from "./random.ts";

const LOGON = { timeoutMs: 120_000, intervalMs: 200 };

/** Logs on as an app does at its start: again and again until it works. */
export function logOn(url: string): Promise<Session> {
  return eventually(() => connect(url), LOGON);
}

/** Clients that each take one turn after another, on a session of their own. */
export class Crowd {
  readonly #clients: Promise<PromiseSettledResult<void>[]>;
  #stopping = false;

  /** A turn's `name` is unique in the run. */
  constructor(
    url: string,
    size: number,
    random: Random,
    takeTurn: (session: Session, random: Random, name: string) => Promise<void>,
  ) {
    const clients = Array.from({ length: size }, async (_, client) => {
      let session = await logOn(url);
      try {
        for (let turn = 0; !this.#stopping; turn += 1) {
          if (session.state === "closed") session = await logOn(url);
          const name = `${client}.${turn}`;
          await takeTurn(session, random.fork(name), name);
        }
      } finally {
        await session.close();
      }
    });
    this.#clients = Promise.allSettled(clients);
  }

  /** No further turn begins. */
  dismiss(): void {
    this.#stopping = true;
  }

  /** Resolves when the last turn has ended. Rejects if one threw. */
  async gone(): Promise<void> {
    for (const client of await this.#clients) if (client.status === "rejected") throw client.reason;
  }
}
