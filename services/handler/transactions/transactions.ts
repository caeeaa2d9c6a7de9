import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { Outcome, OutcomeRequest } from "../../../lib/gen/cufflink/v1/call.ts";
import type { ListTransactionsRequest, TransactionList } from "../../../lib/gen/cufflink/v1/coordinator.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import { Histogram } from "../../../lib/telemetry/histogram.ts";
import type { TraceContext } from "../../../lib/telemetry/trace-context.ts";
import { isOwnedBy, isTransactionId } from "../../../lib/transaction/id.ts";
import { isAdmin } from "../access.ts";
import type { Origin } from "../calls/origin.ts";
import type { HandlerSettings } from "../settings.ts";
import { traceRequest } from "../tracing.ts";
import { CoordinatorClient } from "./coordinator-client.ts";
import { mergeLists } from "./overview.ts";
import { type Ending, Transaction, type TransactionHost } from "./transaction.ts";

/** The transactions that are open on this handler. Beginning one touches no store. */
export class Transactions implements TransactionHost {
  readonly settings: HandlerSettings;
  readonly log: Logger;
  readonly coordinator: CoordinatorClient;
  readonly commitDurations = new Histogram();
  readonly ended: Record<Ending, number> = { committed: 0, aborted: 0, unknown: 0, heuristic: 0, replayed: 0 };
  readonly #open = new Set<Transaction>();
  #onIdle: (() => void) | undefined;

  constructor(settings: HandlerSettings, log: Logger) {
    this.settings = settings;
    this.log = log;
    this.coordinator = new CoordinatorClient(settings, log);
  }

  get openCount(): number {
    return this.#open.size;
  }

  /** No timeout asks for the default, and 0 for the maximum. */
  begin(owner: Origin, timeoutMs: number | undefined, trace: TraceContext | undefined): Transaction {
    const { transactionTimeoutMs, maxTransactionTimeoutMs } = this.settings;
    const askedMs = (timeoutMs ?? transactionTimeoutMs) || maxTransactionTimeoutMs;
    const traced = traceRequest("transaction", "server", trace, owner);
    const transaction = new Transaction(this, owner, Math.min(askedMs, maxTransactionTimeoutMs), traced);
    this.#open.add(transaction);
    return transaction;
  }

  async outcomeOf({ transactionId, settle }: OutcomeRequest, { caller, owner }: Origin): Promise<Outcome> {
    const allowed = isAdmin(caller) ? isTransactionId(transactionId) : isOwnedBy(transactionId, owner);
    if (!allowed) throw fault("unknown-transaction", "there is no such transaction");
    return this.coordinator.outcomeOf(transactionId, settle);
  }

  list({ transactionId }: ListTransactionsRequest): TransactionList {
    const wanted = [...this.#open].filter(({ id }) => transactionId === "" || id === transactionId);
    return mergeLists([{ transactions: wanted.map(({ info }) => info), truncated: false }]);
  }

  onFinished(transaction: Transaction, ending: Ending): void {
    this.ended[ending] += 1;
    this.#open.delete(transaction);
    if (this.#open.size === 0) this.#onIdle?.();
  }

  /** Resolves when none is open or committing. */
  idle(): Promise<void> {
    return new Promise((resolve) => {
      if (this.#open.size === 0) resolve();
      else this.#onIdle = resolve;
    });
  }
}
