import type { Context } from "./context.ts";
import type { BranchKey, Heuristic, StoredEvent } from "./decision-log.ts";

/** What an operator should hear of goes both to the log and out as a system event. */
export function announceInDoubt({ events, log }: Context, { transactionId, resource }: BranchKey, why: string): void {
  log.warn({ transactionId, resource }, `a transaction is in doubt: ${why}`);
  events.announce(".TRANSACTION.IN_DOUBT", { TRANSACTION_ID: transactionId, RESOURCE: resource, REASON: why });
}

export function announceHeuristic({ events, log }: Context, branch: BranchKey, state: Heuristic): void {
  const { transactionId, resource } = branch;
  log.error({ transactionId, resource, state }, "a branch was settled by hand against the decision");
  events.announce(".TRANSACTION.HEURISTIC", { TRANSACTION_ID: transactionId, RESOURCE: resource, STATE: state });
}

export function announceRefused({ events, log }: Context, { transactionId, post }: StoredEvent, why: string): void {
  log.error({ transactionId, event: post.name, cause: why }, "the broker refuses an event of a committed transaction");
  events.announce(".TRANSACTION.UNPUBLISHED", { TRANSACTION_ID: transactionId, EVENT: post.name, REASON: why });
}
