import { fault } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { BeginRequest, Begun, EndRequest, Outcome } from "../../../lib/gen/cufflink/v1/call.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import type { Core } from "../core.ts";
import type { Transaction } from "../transactions/transaction.ts";
import type { Cancellable, Origin } from "./origin.ts";

/** What one requester has open. A requester is a client's connection, or a service while it runs. */
export class Scope {
  readonly core: Core;
  readonly origin: Origin;
  /** Unanswered requests, by frame id. */
  readonly requests = new Map<number, Cancellable>();
  readonly #inherited: Transaction | undefined;
  readonly #begun = new Map<string, Transaction>();

  /** A service may work in its caller's transaction, but only its caller may end that. */
  constructor(core: Core, origin: Origin, inherited?: Transaction) {
    this.core = core;
    this.origin = origin;
    this.#inherited = inherited;
  }

  get quiet(): boolean {
    return this.requests.size === 0 && this.#begun.size === 0;
  }

  /** The transaction that a request names. Empty names none. */
  transactionFor(id: string): Transaction | undefined {
    if (id === "") return undefined;
    return id === this.#inherited?.id ? this.#inherited : this.own(id);
  }

  own(id: string): Transaction {
    const transaction = this.#begun.get(id);
    if (transaction !== undefined) return transaction;
    throw fault("unknown-transaction", "that transaction was not begun here, or has ended");
  }

  open(request: BeginRequest | undefined): Transaction {
    const { maxCallsInFlight } = this.core.settings;
    if (this.#begun.size >= maxCallsInFlight) {
      throw fault("too-many-calls", `${maxCallsInFlight} transactions are open, which is the limit`);
    }
    const transaction = this.core.transactions.begin(this.origin, request?.timeoutMs, request?.trace);
    this.#begun.set(transaction.id, transaction);
    return transaction;
  }

  async begin(request: BeginRequest): Promise<Begun> {
    const { idempotencyKey } = request;
    const transaction = this.open(request);
    try {
      const replayed = idempotencyKey !== "" && (await transaction.claim(idempotencyKey, undefined));
      return { transactionId: transaction.id, timeoutMs: transaction.timeoutMs, replayed };
    } catch (error) {
      await this.end({ transactionId: transaction.id, commit: false }).catch(() => {});
      throw error;
    }
  }

  async end({ transactionId, commit }: EndRequest): Promise<Outcome> {
    const transaction = this.own(transactionId);
    this.#begun.delete(transactionId);
    return commit ? transaction.commit() : transaction.rollback("its owner rolled it back");
  }

  cancel(id: number): void {
    this.requests.get(id)?.cancel(failure("cancelled", "the request was cancelled"));
  }

  /** The requester is gone: nobody waits for its requests, and nobody can commit its transactions. */
  close(cause: Failure): void {
    for (const request of [...this.requests.values()]) request.cancel(cause);
    for (const transaction of this.#begun.values()) transaction.rollback("its owner is gone");
    this.#begun.clear();
  }
}
