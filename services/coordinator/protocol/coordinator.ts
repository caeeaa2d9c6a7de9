import { CufflinkError, fault } from "../../../lib/errors/cufflink-error.ts";
import type { Outcome } from "../../../lib/gen/cufflink/v1/call.ts";
import type { Claim, ClaimRequest, CommitRequest, TransactionList } from "../../../lib/gen/cufflink/v1/coordinator.ts";
import { delay, within } from "../../../lib/time/clock.ts";
import { type Chore, repeatedly, untilItWorks } from "../../../lib/time/retry.ts";
import { isTransactionId } from "../../../lib/transaction/id.ts";
import { unknown } from "../../../lib/transaction/outcome.ts";
import { announceInDoubt } from "./announcements.ts";
import { claim } from "./claims.ts";
import { Committer } from "./committer.ts";
import type { Context } from "./context.ts";
import { DeadlockDetector } from "./deadlocks.ts";
import { Finisher } from "./finisher.ts";
import { forgetTransaction, listTransactions } from "./listing.ts";
import { Outbox } from "./outbox.ts";
import { Outcomes } from "./outcomes.ts";
import { Sweeper } from "./sweep.ts";

const PURGE_PAGE = 5000;
const MAX_OVERDUE_ANNOUNCED = 1000;
const SWEEPS_PER_TIDYING = 5;
const LAST_PUBLISH_MS = 2000;

/** One replica. It keeps nothing that another would need to finish its transactions. */
export class Coordinator {
  readonly deadlocks: DeadlockDetector;
  readonly #context: Context;
  readonly #outbox: Outbox;
  readonly #finisher: Finisher;
  readonly #outcomes: Outcomes;
  readonly #committer: Committer;
  readonly #sweeper: Sweeper;
  readonly #swept = new Set<string>();

  constructor(context: Context) {
    this.#context = context;
    this.deadlocks = new DeadlockDetector(context);
    this.#outbox = new Outbox(context);
    this.#finisher = new Finisher(context, () => this.#outbox.onConfirmed());
    this.#outcomes = new Outcomes(context, this.#finisher);
    this.#committer = new Committer(context, this.#finisher, this.#outcomes);
    this.#sweeper = new Sweeper(context, this.#finisher, this.#committer);
  }

  /** As the last sweeps found it, in any database. */
  get oldestPreparedMs(): number {
    return this.#sweeper.oldestPreparedMs;
  }

  /** Recovers, publishes and tidies until the context's signal aborts. */
  start(): void {
    const { sweepIntervalMs } = this.#context.timing;
    void this.#outbox.run();
    void repeatedly(this.#chore("find the databases"), sweepIntervalMs, async () => this.sweepNewResources());
    void repeatedly(this.#chore("tidy the decision log"), SWEEPS_PER_TIDYING * sweepIntervalMs, () => this.#tidy());
  }

  /** Each resource has its own loop, so one that hangs holds up no other. */
  sweepNewResources(): void {
    for (const resource of this.#context.transport.resources()) {
      if (!this.#swept.has(resource)) void this.#keepSweeping(resource);
    }
  }

  async commit(request: CommitRequest): Promise<Outcome> {
    checkId(request.transactionId);
    if (new Set(request.branches.map(({ resource }) => resource)).size < request.branches.length) {
      throw fault("invalid-request", "a transaction has one branch in each resource");
    }
    if (request.events.length > 0 && !this.#committer.isCommitting(request.transactionId)) this.#outbox.requireRoom();
    const outcome = await this.#committer.commit(request);
    if (request.events.length > 0) this.#outbox.wake();
    return outcome;
  }

  async outcomeOf(transactionId: string, settle: boolean): Promise<Outcome> {
    try {
      return await this.#outcomes.lookUp(checkId(transactionId), settle);
    } catch (error) {
      if (!(error instanceof CufflinkError) || error.reason === "unknown-transaction") throw error;
      return unknown(transactionId, error.failure);
    }
  }

  async claim(request: ClaimRequest): Promise<Claim> {
    checkId(request.transactionId);
    return claim(this.#context, request);
  }

  async list(transactionId: string): Promise<TransactionList> {
    return listTransactions(this.#context, transactionId === "" ? undefined : checkId(transactionId));
  }

  async forget(transactionId: string): Promise<void> {
    return forgetTransaction(this.#context, checkId(transactionId));
  }

  /** Ends what is under way, so that nothing waits for another replica's sweep. */
  async drain(): Promise<void> {
    await this.#committer.idle();
    const wrapUp = this.#finisher.flush().then(() => this.#outbox.publishNext());
    await within<unknown>(this.#context.clock, LAST_PUBLISH_MS, wrapUp, () => {}).catch(() => {});
  }

  async #keepSweeping(resource: string): Promise<void> {
    const { transport, clock, random, timing, stopped } = this.#context;
    const chore = this.#chore(`recover the branches in ${resource}`);
    const sweep = async () => transport.reachable(resource).length > 0 && this.#sweeper.sweep(resource);
    this.#swept.add(resource);
    while (!stopped.aborted && transport.resources().includes(resource)) {
      const more = await untilItWorks(chore, sweep).catch(() => false);
      // The jitter keeps replicas from sweeping in step.
      if (!more) await delay(clock, timing.sweepIntervalMs * (0.5 + random()), stopped);
    }
    this.#swept.delete(resource);
  }

  async #tidy(): Promise<void> {
    const { decisions, claims, timing, stopped } = this.#context;
    await this.#outbox.measure();
    for (const branch of await decisions.takeOverdue(timing.orphanAfterMs, MAX_OVERDUE_ANNOUNCED)) {
      announceInDoubt(this.#context, branch, "its database has not confirmed the commit");
    }
    while (!stopped.aborted && (await decisions.purge(timing.outcomeRetentionMs, PURGE_PAGE)) === PURGE_PAGE);
    while (!stopped.aborted && (await claims.purge(timing.keyRetentionMs, PURGE_PAGE)) === PURGE_PAGE);
  }

  #chore(what: string): Chore {
    const { clock, log, stopped, random } = this.#context;
    return { what, clock, log, signal: stopped, random };
  }
}

function checkId(transactionId: string): string {
  if (isTransactionId(transactionId)) return transactionId;
  throw fault("unknown-transaction", "that is not the id of a transaction");
}
