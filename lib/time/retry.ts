import { messageOf } from "../errors/cufflink-error.ts";
import type { Logger } from "../log/logger.ts";
import { backoffMs } from "./backoff.ts";
import { type Clock, delay } from "./clock.ts";

const RETRY = { firstMs: 100, maxMs: 2000 };

export interface Chore {
  /** Such as "reach PostgreSQL": the log says "cannot reach PostgreSQL". */
  readonly what: string;
  readonly clock: Clock;
  readonly log: Pick<Logger, "warn">;
  readonly signal: AbortSignal;
  /** For the jitter. Default: Math.random. */
  readonly random?: () => number;
}

/** Tries until it works. Rejects with the last error only when the signal has aborted. */
export async function untilItWorks<T>(chore: Chore, attempt: () => Promise<T>): Promise<T> {
  let logged: string | undefined;
  for (let failures = 0; ; failures += 1) {
    try {
      return await attempt();
    } catch (error) {
      // An outage is one line in the log, not one for each try.
      const cause = messageOf(error);
      if (cause !== logged && !chore.signal.aborted) chore.log.warn({ cause }, `cannot ${chore.what}; trying again`);
      logged = cause;
      await delay(chore.clock, backoffMs(failures, RETRY, chore.random), chore.signal);
      if (chore.signal.aborted) throw error;
    }
  }
}

/** Runs the task now and then again after each pause, backing off while it fails, until the signal aborts. */
export async function repeatedly(chore: Chore, pauseMs: number, task: () => Promise<unknown>): Promise<void> {
  while (!chore.signal.aborted) {
    await untilItWorks(chore, task).catch(() => {});
    await delay(chore.clock, pauseMs, chore.signal);
  }
}
