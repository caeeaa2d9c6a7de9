import { createHash } from "node:crypto";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import { Batcher } from "../../../lib/store/batcher.ts";
import type { Queryable } from "../../../lib/store/store.ts";
import type { ListenerSettings } from "../settings.ts";
import { addFailures, readFailures } from "../tables/failures.ts";

/** Whoever guesses at the application password can change its name at will, so its source has a limit too. */
const SOURCE_FACTOR = 20;

export interface Counter {
  readonly key: string;
  readonly limit: number;
}

interface Attempt {
  readonly counters: readonly Counter[];
  readonly failed: boolean;
}

type Limits = Pick<ListenerSettings, "maxLogonFailures" | "logonThrottleMs">;

/** Counts failed logons in PostgreSQL, so that all listeners share the counts. */
export class Throttle {
  readonly #db: Queryable;
  readonly #limits: Limits;
  readonly #attempts = new Batcher<Attempt, number>((attempts) => this.#judge(attempts));

  constructor(db: Queryable, limits: Limits) {
    this.#db = db;
    this.#limits = limits;
  }

  ofUser(user: string, source: string): Counter {
    return { key: keyOf([user, source]), limit: this.#limits.maxLogonFailures };
  }

  ofSource(source: string): Counter {
    return { key: keyOf([source]), limit: SOURCE_FACTOR * this.#limits.maxLogonFailures };
  }

  /**
   * Rejects if a counter is at its limit, and otherwise counts a failure. It has the last word after a password
   * was checked, so that guesses that were made at once learn no more than those made in turn.
   */
  async pass(counters: readonly Counter[], failed: boolean): Promise<void> {
    const retryAfterMs = await this.#attempts.submit({ counters, failed });
    if (retryAfterMs === 0) return;
    const message = `too many logons from this address have failed; try again in ${Math.ceil(retryAfterMs / 1000)} s`;
    throw fault("logon-throttled", message, { retryAfterMs, retryable: false });
  }

  /** For each, how long it must wait. */
  async #judge(attempts: readonly Attempt[]): Promise<number[]> {
    const keptMs = this.#limits.logonThrottleMs;
    const counts = await readFailures(
      this.#db,
      attempts.flatMap(({ counters }) => counters.map(({ key }) => key)),
    );
    const added: string[] = [];
    const waits = attempts.map(({ counters, failed }) => {
      const full = counters.filter(({ key, limit }) => (counts.get(key)?.failures ?? 0) >= limit);
      if (full.length > 0) return Math.max(1, ...full.map(({ key }) => counts.get(key)?.remainingMs ?? 0));
      for (const { key } of failed ? counters : []) {
        const { failures = 0, remainingMs = keptMs } = counts.get(key) ?? {};
        counts.set(key, { failures: failures + 1, remainingMs });
        added.push(key);
      }
      return 0;
    });
    if (added.length > 0) await addFailures(this.#db, added, keptMs);
    return waits;
  }
}

function keyOf(parts: readonly string[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("base64url");
}
