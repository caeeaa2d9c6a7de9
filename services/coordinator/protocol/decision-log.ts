import type { Receipt } from "../../../lib/gen/cufflink/v1/coordinator.ts";
import type { Post } from "../../../lib/gen/cufflink/v1/event.ts";

/** "delegated" leaves the decision to the transaction's only branch, which commits in one phase. */
export type Verdict = "commit" | "abort" | "delegated";

export type Heuristic = "heuristic-commit" | "heuristic-rollback";

export interface Proposal {
  readonly transactionId: string;
  readonly verdict: Verdict;
  /** The rest is stored only with a verdict other than "abort". Each of these gets a pending branch. */
  readonly resources?: readonly string[];
  readonly events?: readonly Post[];
  /** Goes to the claim that the transaction holds. */
  readonly receipt?: Receipt | undefined;
}

export interface BranchKey {
  readonly transactionId: string;
  readonly resource: string;
}

export interface LoggedBranch {
  readonly resource: string;
  readonly state: "pending" | "done" | Heuristic;
}

export interface Decision {
  readonly transactionId: string;
  /**
   * "undecided" and "overdue" have no row, before and after the deadline. "expired" has none any longer: the
   * outcome is forgotten, but no branch of it can still be waiting to commit.
   */
  readonly verdict: Verdict | "undecided" | "overdue" | "expired";
  /** Since it was written. */
  readonly ageMs: number;
  readonly branches: readonly LoggedBranch[];
  /** Why the broker refuses one of its events. */
  readonly refusal?: string | undefined;
}

/** What the coordinators share. Every write is durable when it resolves, and one that rejects may still land. */
export interface DecisionLog {
  /**
   * Stores the proposal unless the id has a row, and resolves to what stands. Past the id's deadline, by the
   * log's clock, any proposal is stored as "abort".
   */
  decide(proposal: Proposal): Promise<Decision>;
  read(transactionId: string): Promise<Decision>;
  /** These have committed: those that are pending become done, and "delegated" becomes "commit". */
  confirm(branches: readonly BranchKey[]): Promise<void>;
  /** The branch will never commit: "delegated" becomes "abort". */
  abandon(transactionId: string): Promise<void>;
  /**
   * Records what a branch did against the decision, and resolves to whether that is news. A rollback counts
   * only for a pending branch, since one that is done may have lost its marker.
   */
  flag(branch: BranchKey, heuristic: Heuristic): Promise<boolean>;

  /** The transactions whose branch here has been in this state since a decision of at least this age. */
  branchesIn(resource: string, state: "pending" | "done", minAgeMs: number, limit: number): Promise<string[]>;
  /** Those of the transactions that have no branch here. */
  withoutBranchIn(resource: string, transactionIds: readonly string[]): Promise<string[]>;
  /** Deletes branches that are done, once their markers have gone. */
  dropBranches(resource: string, transactionIds: readonly string[]): Promise<void>;
  /** Branches that have been pending for this long. Each is given out once. */
  takeOverdue(minAgeMs: number, limit: number): Promise<BranchKey[]>;
  /** Drops decisions that no branch needs and whose deadline is this long past. Resolves to their number. */
  purge(retentionMs: number, limit: number): Promise<number>;

  /** The transactions with a pending or heuristic branch or a refused event, earliest deadline first. */
  unfinished(limit: number): Promise<string[]>;
  /** Counts the transaction's heuristic branches as done, and drops its refused events. */
  dismiss(transactionId: string): Promise<void>;
}

export interface ClaimAttempt {
  readonly key: string;
  readonly fingerprint: Uint8Array;
  readonly transactionId: string;
  /** A holder that is known to have aborted. */
  readonly replacing?: string;
}

export interface ClaimHolder {
  readonly transactionId: string;
  readonly fingerprint: Uint8Array;
  /** There exactly if the holder has committed. */
  readonly receipt: Receipt | undefined;
}

export interface ClaimLog {
  /** Takes a key that is free, or that `replacing` holds without a receipt. Resolves to its holder, if any. */
  claim(attempt: ClaimAttempt): Promise<ClaimHolder | undefined>;
  purge(retentionMs: number, limit: number): Promise<number>;
}

export interface StoredEvent {
  readonly position: string;
  readonly transactionId: string;
  readonly post: Post;
  readonly ageMs: number;
  readonly refusedBefore: boolean;
}

export interface OutboxTerms {
  readonly holder: string;
  readonly leaseMs: number;
  /** How long an event, and all behind it, wait for its transaction's branches to commit. */
  readonly holdMs: number;
  readonly retryRefusedMs: number;
}

export interface OutboxLog {
  /** The next events in order, under the lease. "later" when there are some that cannot be had yet. */
  take(terms: OutboxTerms): Promise<StoredEvent[] | "later" | "empty">;
  /** Deletes what has been published, and gives the lease up. */
  release(holder: string, published: readonly string[]): Promise<void>;
  /** Sets an event aside, so that those behind it go on. */
  refuse(position: string, cause: string): Promise<void>;
  holdsAtLeast(count: number): Promise<boolean>;
}
