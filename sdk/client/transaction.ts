import type { DataAnd, OutputOf, ServiceName, UncheckedName } from "../../lib/buffers/service-types.ts";
import type { BufferData, BufferInput } from "../../lib/buffers/values.ts";
import { end, type RemoteTransaction } from "../../lib/client/remote-transaction.ts";
import type { ResumingSession } from "../../lib/client/resuming-session.ts";
import { CufflinkError, fault, messageOf } from "../../lib/errors/cufflink-error.ts";
import type { Outcome } from "../../lib/gen/cufflink/v1/call.ts";
import { failureOfOutcome } from "../../lib/transaction/outcome.ts";
import { type CallOptions, type CallResult, call } from "./calls.ts";
import { type PostOptions, postRequest } from "./events.ts";
import { type CurrentTrace, type TraceOptions, traceOf } from "./tracing.ts";

export interface BeginOptions extends TraceOptions {
  /** 0 asks for the gateway's maximum. Default: 30 s, unless the gateway is set otherwise. */
  readonly timeoutMs?: number;
  /**
   * Makes a retry safe. Once work under this key has committed, the same calls get their recorded
   * replies and run nothing, and other calls are refused.
   */
  readonly idempotencyKey?: string;
  /** Rolls the transaction back, unless its commit has begun. */
  readonly signal?: AbortSignal;
}

export interface Committed {
  readonly id: string;
  /** Committed for good, but a database has yet to apply it, so a read there may miss it. */
  readonly completing: boolean;
}

/** Throws unless the outcome is a commit. */
export function committed(outcome: Outcome): Committed {
  const cause = failureOfOutcome(outcome);
  if (cause !== undefined) throw new CufflinkError(cause);
  return { id: outcome.transactionId, completing: outcome.completing };
}

/** An open transaction. After any failed call it can only roll back. */
export class Transaction {
  /** What `session.outcome` looks it up by. */
  readonly id: string;
  /** The timeout that the gateway granted. */
  readonly timeoutMs: number;
  /** Its idempotency key has committed before, so its calls are answered from the record. */
  readonly replayed: boolean;
  readonly #session: ResumingSession;
  readonly #remote: RemoteTransaction;
  readonly #signal: AbortSignal | undefined;
  readonly #currentTrace: CurrentTrace | undefined;
  readonly #abandon = (): void => void this.rollback();
  #callsOut = 0;
  #firstError: unknown;
  #ending: Promise<Outcome> | undefined;

  constructor(
    session: ResumingSession,
    remote: RemoteTransaction,
    signal: AbortSignal | undefined,
    currentTrace?: CurrentTrace,
  ) {
    this.id = remote.transactionId;
    this.timeoutMs = remote.timeoutMs;
    this.replayed = remote.replayed;
    this.#session = session;
    this.#remote = remote;
    this.#signal = signal;
    this.#currentTrace = currentTrace;
    if (signal?.aborted) this.#abandon();
    else signal?.addEventListener("abort", this.#abandon);
  }

  call<Data = BufferData>(service: UncheckedName, data?: BufferInput, options?: CallOptions): Promise<CallResult<Data>>;
  call<Name extends ServiceName>(
    service: Name,
    ...rest: DataAnd<Name, [options?: CallOptions]>
  ): Promise<CallResult<OutputOf<Name>>>;
  call(service: string, data: BufferInput = {}, options: CallOptions = {}): Promise<CallResult> {
    const trace = traceOf(options, this.#currentTrace);
    const send = () => call(this.#session, service, data, options, trace, this.#remote);
    return this.#within(send);
  }

  /** Posts an event that is heard only if the transaction commits. Needs the admin role, or a rule that allows it. */
  async post(name: string, data: BufferInput = {}, options: Pick<PostOptions, "to" | "trace"> = {}): Promise<void> {
    const via = this.#remote.connection;
    const trace = traceOf(options, this.#currentTrace);
    await this.#within(() => this.#session.request(postRequest(name, data, options, this.id, trace), "done", { via }));
  }

  async #within<Result>(request: () => Promise<Result>): Promise<Result> {
    if (this.#ending !== undefined) throw fault("aborted", "the transaction has ended", { transactionId: this.id });
    this.#callsOut += 1;
    try {
      return await request();
    } catch (error) {
      // Its connection took the transaction with it, so whatever ran has been rolled back.
      const lost =
        error instanceof CufflinkError && error.reason === "connection-lost" && this.#remote.connection.closed;
      const thrown = lost ? this.#aborted(error, true) : error;
      this.#firstError ??= thrown;
      throw thrown;
    } finally {
      this.#callsOut -= 1;
    }
  }

  /**
   * Resolves once it has committed in every database. Rejects with TPEABORT if it has in none, and with
   * TPEHAZARD if the outcome could not be learnt, even by asking again after a broken connection.
   */
  async commit(): Promise<Committed> {
    // The gateway never saw a call that failed here, such as one with a value that cannot be sent.
    const obstacle = this.#callsOut > 0 ? new Error("calls were still out at commit") : this.#firstError;
    if (obstacle === undefined || this.#ending !== undefined) return committed(await this.#end(true));
    await this.#end(false);
    throw this.#aborted(obstacle, obstacle instanceof CufflinkError && obstacle.retryable);
  }

  /** Does nothing if the transaction has ended. Calls that are still out fail with TPEABORT. */
  async rollback(): Promise<void> {
    await this.#end(false);
  }

  #end(commit: boolean): Promise<Outcome> {
    this.#signal?.removeEventListener("abort", this.#abandon);
    this.#ending ??= end(this.#session, this.#remote, commit);
    return this.#ending;
  }

  #aborted(cause: unknown, retryable: boolean): CufflinkError {
    const reason = cause instanceof CufflinkError && cause.reason === "deadlock" ? "deadlock" : "aborted";
    const options = { mayHaveRun: true, retryable, transactionId: this.id, cause };
    return fault(reason, `the transaction was rolled back: ${messageOf(cause)}`, options);
  }
}
