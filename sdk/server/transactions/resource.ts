import type { CufflinkError } from "../../../lib/errors/cufflink-error.ts";
import type { Recovered, Wait } from "../../../lib/gen/cufflink/v1/participant.ts";
import type { Logger } from "../../../lib/log/logger.ts";

export type { Recovered, Wait };

/** Names a branch within its resource. Both parts hold only hex digits and hyphens. */
export interface Xid {
  readonly installation: string;
  readonly transactionId: string;
}

/** What became of a branch, as its marker tells. */
export type Ending = "committed" | "rolled-back";

export interface BeginOptions {
  /** The branch's name in `waits`: its transaction's id, or a unique name outside a transaction. */
  readonly label: string;
  /** The store should end the branch by itself soon after this, in case the process hangs. */
  readonly timeoutMs: number;
}

/**
 * A store that can take part in transactions. `Handle` is what a service works with.
 *
 * A branch that wrote stores a marker with its own writes, so the marker exists exactly if the branch
 * committed. All that a method reports must be durable. Any method may be called again, late, and by
 * several processes at once, and must settle within a bound. `cufflink/server/conformance` tests one.
 */
export interface Resource<Handle> {
  /** How many branches may be open at once. The methods that take a Xid must work while all are. */
  readonly capacity: number;
  /** How long a branch may wait for its place among those. */
  readonly capacityWaitMs: number;
  /**
   * Resolves to the store's id: the same in every process that uses this store, and no other store's.
   * Called again after any rejection but a ResourceSetupError.
   */
  open(log: Logger): Promise<string>;
  begin(options: BeginOptions): Promise<ResourceBranch<Handle>>;
  /** Commits a prepared branch. If there is none, changes nothing and answers by the marker. */
  commit(xid: Xid): Promise<Ending>;
  /** Rolls a prepared branch back. If there is none, changes nothing and answers by the marker. */
  rollback(xid: Xid): Promise<Ending>;
  /** Makes sure that a branch which has not committed in one phase never will. */
  fence(xid: Xid): Promise<Ending>;
  /** The installation's prepared branches and markers, at most `limit` of each. */
  recover(installation: string, limit: number): Promise<Recovered>;
  /** Deletes the markers of committed branches. */
  forget(installation: string, transactionIds: readonly string[]): Promise<void>;
  /** Who waits for whose locks, by label. Without it deadlocks across stores last until a timeout. */
  waits?(): Promise<Wait[]>;
  close(): Promise<void>;
}

/** Open work on one connection. Exactly one of `prepare`, `commit` and `rollback` is called, and ends it. */
export interface ResourceBranch<Handle> {
  /** A handle for one call. It must call `guard` before each operation, and fail with what that throws. */
  handle(guard: () => void): Handle;
  /** An operation is under way, and may be waiting for a lock. */
  readonly busy: boolean;
  /** Set once the store has given the branch up for a conflict ("deadlock") or a lost connection. */
  readonly broken: CufflinkError | undefined;
  /** Stores the marker and prepares. A branch that wrote nothing just ends. */
  prepare(xid: Xid): Promise<"prepared" | "read-only">;
  /** Commits in one phase: with a marker, unless it wrote nothing or is outside any transaction. */
  commit(xid?: Xid): Promise<"committed" | "read-only">;
  /** Stops an operation that is under way, and rolls back. Never rejects. */
  rollback(): Promise<void>;
}

/** The store is set up in a way that waiting will not cure. The message names the fix. */
export class ResourceSetupError extends Error {
  override readonly name = "ResourceSetupError";
}
