import { randomUUID } from "node:crypto";
import { CufflinkError, fault, messageOf } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { Reply } from "../../../lib/gen/cufflink/v1/call.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import type { TransactionContext } from "../../../lib/gen/cufflink/v1/server.ts";
import { defaultLimits } from "../../../lib/limits/defaults.ts";
import type { Clock } from "../../../lib/time/clock.ts";
import { deadlineOf, isTransactionId } from "../../../lib/transaction/id.ts";
import { Branch, type BranchOptions, conflict, type Fate, RolledBack, type Work } from "./branch.ts";
import type { Ending, Resource, Wait, Xid } from "./resource.ts";
import { Slots } from "./slots.ts";
import { Tombstones } from "./tombstones.ts";

const MAX_WAITING_BRANCHES = 4096;

/** The oldest waiters show a deadlock as well as all would, and keep a report small. */
const MAX_REPORTED_CONNECTION_WAITS = 256;

export interface RunOptions {
  readonly transaction: TransactionContext | undefined;
  /** Stands for the stream that brought the call. See `releaseOwner`. */
  readonly owner: object;
  /** Bounds a call outside a transaction. */
  readonly timeoutMs: number;
  /** Aborting it rolls the branch back. */
  readonly signal: AbortSignal;
}

/** The branches that this process holds in one resource. */
export class ResourceManager<Handle> {
  readonly id: string;
  readonly resource: Resource<Handle>;
  readonly #clock: Clock;
  readonly #connections: Slots;
  readonly #open = new Map<string, Branch<Handle>>();
  readonly #ended = new Tombstones<Promise<Fate> | "released">();

  constructor(id: string, resource: Resource<Handle>, clock: Clock) {
    this.id = id;
    this.resource = resource;
    this.#clock = clock;
    this.#connections = new Slots(resource.capacity);
  }

  get idle(): boolean {
    return this.#open.size === 0;
  }

  async run(options: RunOptions, work: Work<Handle>): Promise<Reply> {
    const { transaction, owner, timeoutMs, signal } = options;
    if (transaction !== undefined) return this.#join(transaction, owner).call(signal, work);
    const label = `local-${randomUUID()}`;
    const branch = this.#begin({ label, local: true, owner, timeoutMs, beganAtMs: this.#clock.now() });
    try {
      const reply = await branch.call(signal, work);
      if (!reply.failed) await branch.complete((held) => held.commit());
      return reply;
    } finally {
      await branch.abort(RELEASED);
    }
  }

  async prepare(xid: Xid): Promise<Fate> {
    const fate = this.#open.get(xid.transactionId)?.complete((held) => held.prepare(xid)) ?? this.#fateOf(xid);
    if (fate === undefined) throw this.#lost();
    return fate;
  }

  /** Rejects with `mayHaveRun` false only if the branch is certain never to commit. */
  async commitOnePhase(xid: Xid): Promise<Fate | Ending> {
    try {
      const fate = this.#open.get(xid.transactionId)?.complete((held) => held.commit(xid)) ?? this.#fateOf(xid);
      return await (fate ?? this.fence(xid));
    } catch (error) {
      const cause = error instanceof CufflinkError ? error.failure : failure("resource-error", messageOf(error));
      throw new CufflinkError({ ...cause, mayHaveRun: !(error instanceof RolledBack) }, { cause: error });
    }
  }

  async rollback(xid: Xid): Promise<Ending> {
    await this.release(xid.transactionId);
    // A prepare that is under way would otherwise land after the rollback has found nothing.
    await this.#fateOf(xid)?.catch(() => {});
    return this.resource.rollback(xid);
  }

  async fence(xid: Xid): Promise<Ending> {
    await this.release(xid.transactionId);
    return this.resource.fence(xid);
  }

  async release(transactionId: string): Promise<void> {
    const branch = this.#open.get(transactionId);
    if (branch !== undefined) return branch.abort(RELEASED);
    if (this.#ended.get(transactionId) === undefined) this.#ended.set(transactionId, "released");
  }

  async abortWhere(matches: (branch: Branch<Handle>) => boolean, cause: Failure): Promise<void> {
    await Promise.all([...this.#open.values()].filter(matches).map((branch) => branch.abort(cause)));
  }

  breakDeadlock(transactionId: string): void {
    const branch = this.#open.get(transactionId);
    if (branch?.waitsFor === undefined) return;
    void branch.abort(conflict(`the transaction was rolled back to end a deadlock; it was waiting in ${this.id}`));
  }

  /** Who waits for whom, provided that a call which is at least this old is waiting. */
  async waits(minAgeMs: number): Promise<Wait[]> {
    const before = this.#clock.now() - minAgeMs;
    const slow = () => [...this.#open.values()].filter((branch) => branch.calledAtMs <= before);
    const forLocks = slow().some((branch) => branch.waitsFor === "store") ? await this.resource.waits?.() : undefined;
    const { holders } = this.#connections;
    const forConnections = slow()
      .filter((branch) => branch.waitsFor === "connection")
      .slice(0, MAX_REPORTED_CONNECTION_WAITS)
      .map(({ label }) => ({ waiter: label, holders, anyOf: true }));
    return [...(forLocks ?? []), ...forConnections];
  }

  #join({ id, timeoutMs, rejoin }: TransactionContext, owner: object): Branch<Handle> {
    const branch = this.#open.get(id);
    if (branch !== undefined) return branch;
    if (!isTransactionId(id)) throw fault("invalid-request", "the call's transaction id is malformed");
    if (this.#ended.get(id) !== undefined) throw fault("aborted", `the transaction's work in ${this.id} has ended`);
    if (rejoin) throw this.#lost();
    // An id tells only the deadline. This is exact for the default timeout, and never later than now.
    const beganAtMs = Math.min(this.#clock.now(), deadlineOf(id) - defaultLimits.transactionTimeoutMs);
    return this.#begin({ label: id, local: false, owner, timeoutMs, beganAtMs });
  }

  #begin(
    options: Pick<BranchOptions<Handle>, "label" | "local" | "owner" | "timeoutMs" | "beganAtMs">,
  ): Branch<Handle> {
    const { label, local } = options;
    if (this.#connections.queueLength >= MAX_WAITING_BRANCHES) {
      if (!local) this.#ended.set(label, "released");
      throw fault("overloaded", `${MAX_WAITING_BRANCHES} calls are waiting for a connection to ${this.id}`);
    }
    const branch = new Branch({
      resource: this.resource,
      connections: this.#connections,
      clock: this.#clock,
      onEnd: (fate) => {
        this.#open.delete(label);
        if (!local) this.#ended.set(label, fate);
      },
      ...options,
    });
    this.#open.set(label, branch);
    return branch;
  }

  #fateOf({ transactionId }: Xid): Promise<Fate> | undefined {
    const fate = this.#ended.get(transactionId);
    return fate === "released" ? undefined : fate;
  }

  #lost(): CufflinkError {
    return fault("aborted", `the transaction's work in ${this.id} was lost or rolled back`);
  }
}

const RELEASED = failure("aborted", "the transaction was rolled back", { mayHaveRun: true });
