import { type Outcome, OutcomeState } from "../gen/cufflink/v1/call.ts";
import type { Failure } from "../gen/cufflink/v1/failure.ts";
import { backoffMs } from "../time/backoff.ts";
import { delay, systemClock } from "../time/clock.ts";
import { aborted, unknown } from "./outcome.ts";

const POLL = { firstMs: 20, maxMs: 500 };

export interface LostCommit {
  readonly transactionId: string;
  /** What became of its answer. */
  readonly cause: Failure | undefined;
  readonly patienceMs: number;
  /** Asks for the outcome with `settle`. An error counts as "not yet", and nothing as "stop asking". */
  ask(timeoutMs: number): Promise<Outcome> | undefined;
}

/** Asks until the outcome of a commit is final, or the patience is used up. Never rejects. */
export async function resolveLostCommit({ transactionId, cause, patienceMs, ask }: LostCommit): Promise<Outcome> {
  const giveUpAt = performance.now() + patienceMs;
  for (let attempt = 0; performance.now() < giveUpAt; attempt += 1) {
    const asked = ask(giveUpAt - performance.now());
    if (asked === undefined) break;
    const outcome = await asked.catch(() => undefined);
    if (outcome?.state === OutcomeState.ABORTED) return aborted(transactionId, cause && { ...cause, retryable: true });
    if (outcome !== undefined && outcome.state !== OutcomeState.UNKNOWN) return outcome;
    await delay(systemClock, backoffMs(attempt, POLL));
  }
  return unknown(transactionId, cause);
}
