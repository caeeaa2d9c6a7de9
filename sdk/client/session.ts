import type {
  DataAnd,
  InputOf,
  NeedsNoField,
  OutputOf,
  ServiceName,
  UncheckedName,
} from "../../lib/buffers/service-types.ts";
import type { BufferData, BufferInput } from "../../lib/buffers/values.ts";
import { listServices } from "../../lib/client/list-services.ts";
import { begin } from "../../lib/client/remote-transaction.ts";
import type { ResumingSession, SessionState } from "../../lib/client/resuming-session.ts";
import { transact } from "../../lib/client/transact.ts";
import { CufflinkError, fault } from "../../lib/errors/cufflink-error.ts";
import type { AdminRequest, AdminResponse } from "../../lib/gen/cufflink/v1/admin.ts";
import type { BeginRequest, Outcome } from "../../lib/gen/cufflink/v1/call.ts";
import type { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import { MAX_TIMEOUT_MS } from "../../lib/limits/defaults.ts";
import { type BodyOf, expectAnswer, type ValueOf } from "../../lib/link/requests.ts";
import { backoffMs } from "../../lib/time/backoff.ts";
import { delay, systemClock } from "../../lib/time/clock.ts";
import { type OutcomeName, outcomeName } from "../../lib/transaction/outcome.ts";
import { type CallOptions, type CallResult, call, callRequest, checkRange, resultOf } from "./calls.ts";
import {
  type EventListener,
  type Events,
  type ListenOptions,
  type PostOptions,
  postRequest,
  type SubscribeOptions,
  type Subscription,
} from "./events.ts";
import { type CurrentTrace, traceOf } from "./tracing.ts";
import { type BeginOptions, type Committed, committed, Transaction } from "./transaction.ts";

const RETRY = { firstMs: 20, maxMs: 1000 };
const LOGOFF_TIMEOUT_MS = 2000;

export interface TransactionOptions extends BeginOptions {
  /** How often to run it again after an abort that is marked retryable, such as a deadlock. Default 0. */
  readonly retries?: number;
}

export type PlannedCall<Name extends ServiceName = ServiceName> = Name extends unknown
  ? { readonly service: Name; readonly data?: InputOf<Name>; readonly priority?: number } & (NeedsNoField<
      InputOf<Name>
    > extends true
      ? unknown
      : { readonly data: unknown })
  : never;

export interface Transacted extends Committed {
  /** One for each call. Empty if the commit's answer was lost and there was no idempotency key to fetch it by. */
  readonly replies: readonly CallResult[];
}

/** A logged-on client. Any number of calls and transactions may be under way at once. */
export class Session {
  readonly #core: ResumingSession;
  readonly #events: Events;
  readonly #currentTrace: CurrentTrace | undefined;

  constructor(core: ResumingSession, events: Events, currentTrace?: CurrentTrace) {
    this.#core = core;
    this.#events = events;
    this.#currentTrace = currentTrace;
  }

  /** The client id, by which services and admins know the session. */
  get id(): string {
    return this.#core.welcome?.session?.id ?? "";
  }

  /** A secret: whoever has it can use the session, by the option `resume` or as the bearer token of REST. */
  get token(): string {
    return this.#core.welcome?.token ?? "";
  }

  get user(): string {
    return this.#core.welcome?.session?.user ?? "";
  }

  get roles(): readonly string[] {
    return this.#core.welcome?.session?.roles ?? [];
  }

  /** How long it may be idle before the gateway ends it. 0 is for ever. */
  get idleTimeoutMs(): number {
    return this.#core.welcome?.session?.idleTimeoutMs ?? 0;
  }

  get state(): SessionState {
    return this.#core.state;
  }

  /** Reconnecting is routine, and calls wait for it. Returns the function that stops listening. */
  onStateChange(listener: (state: SessionState, cause: CufflinkError | undefined) => void): () => void {
    // Outside the session's own work, so that a listener that throws cannot upset it.
    return this.#core.observe({
      onState: (state, cause) => queueMicrotask(() => listener(state, cause && new CufflinkError(cause))),
    });
  }

  /** Rejects with a ServiceFailure if the service fails the call, and with a CufflinkError for anything else. */
  call<Data = BufferData>(service: UncheckedName, data?: BufferInput, options?: CallOptions): Promise<CallResult<Data>>;
  call<Name extends ServiceName>(
    service: Name,
    ...rest: DataAnd<Name, [options?: CallOptions]>
  ): Promise<CallResult<OutputOf<Name>>>;
  call(service: string, data: BufferInput = {}, options: CallOptions = {}): Promise<CallResult> {
    return call(this.#core, service, data, options, traceOf(options, this.#currentTrace));
  }

  /** Commits when `work` returns, and rolls back when it throws. */
  transaction<Result>(
    work: (tx: Transaction) => Result | Promise<Result>,
    options: TransactionOptions = {},
  ): Promise<Result> {
    return withRetries(options, async () => {
      const tx = await this.begin(options);
      try {
        const result = await work(tx);
        await tx.commit();
        return result;
      } finally {
        await tx.rollback();
      }
    });
  }

  /** Begins a transaction that the caller must commit or roll back. */
  async begin(options: BeginOptions = {}): Promise<Transaction> {
    const remote = await begin(this.#core, beginRequest(options, this.#currentTrace), options.signal);
    return new Transaction(this.#core, remote, options.signal, this.#currentTrace);
  }

  /** Runs calls that are known in advance as one transaction, in two round trips. */
  transact(calls: readonly PlannedCall[], options: TransactionOptions = {}): Promise<Transacted> {
    return withRetries(options, async () => {
      const requests = calls.map(({ service, data = {}, priority }) => callRequest(service, data, priority, ""));
      const request = { begin: beginRequest(options, this.#currentTrace), calls: requests, transactionId: "" };
      const result = await transact(this.#core, request, options.signal);
      const outcome = result.outcome as Outcome;
      const replies = result.replies.map((reply, index) => resultOf(calls[index]?.service ?? "", reply));
      if (result.failedCall !== undefined && outcome.cause) throw new CufflinkError(outcome.cause);
      return { ...committed(outcome), replies };
    });
  }

  /** The outcome of one of this user's transactions. One that is still open is "unknown". */
  async outcome(transactionId: string): Promise<OutcomeName> {
    return outcomeName(
      await this.#core.request({ $case: "getOutcome", value: { transactionId, settle: false } }, "outcome"),
    );
  }

  /**
   * Hears the events whose whole name matches a regular expression: in order, once each, and through any
   * reconnect. Every event that is posted after this resolves is delivered, or a gap is reported.
   */
  subscribe<Data = BufferData>(expression: string, listener: EventListener<Data>): Promise<Subscription>;
  subscribe<Data = BufferData>(
    expression: string,
    options: SubscribeOptions,
    listener: EventListener<Data>,
  ): Promise<Subscription>;
  subscribe(
    expression: string,
    second: SubscribeOptions | EventListener<never>,
    third?: EventListener<never>,
  ): Promise<Subscription> {
    const [options, listener] = typeof second === "function" ? [{}, second] : [second ?? {}, third];
    return this.#events.listen({ expression, filter: options.filter ?? "", notifications: false }, options, listener);
  }

  /**
   * Hears the notifications and broadcasts that are sent to this session after this resolves. One that asks
   * for it is acknowledged when the listener has returned and its promise, if any, has resolved.
   */
  onNotification<Data = BufferData>(listener: EventListener<Data>, options: ListenOptions = {}): Promise<Subscription> {
    return this.#events.listen({ expression: "", filter: "", notifications: true }, options, listener);
  }

  /** Resolves when the event is stored. Needs the admin role, or a rule that allows it. */
  async post(name: string, data: BufferInput = {}, options: PostOptions = {}): Promise<void> {
    await this.#core.request(postRequest(name, data, options, "", traceOf(options, this.#currentTrace)), "done");
  }

  /** The services that this session may call. */
  services(): Promise<ServiceDefinition[]> {
    return listServices(this.#core, "");
  }

  async describe(service: string): Promise<ServiceDefinition> {
    const [definition] = service === "" ? [] : await listServices(this.#core, service);
    if (definition === undefined) throw fault("unknown-service", `there is no service ${service}`);
    return definition;
  }

  /** Sends a request of `admin.proto`. Needs the admin role. */
  async admin<Case extends BodyOf<AdminResponse>["$case"]>(
    body: BodyOf<AdminRequest>,
    expected: Case,
  ): Promise<ValueOf<BodyOf<AdminResponse>, Case>> {
    const response = await this.#core.request({ $case: "admin", value: { body } }, "admin");
    return expectAnswer<BodyOf<AdminResponse>, Case>(response.body, expected);
  }

  /** Logs off, which rolls back open transactions. A gateway that is out of reach ends the session by itself. */
  async close(): Promise<void> {
    await this.#core.request({ $case: "logoff", value: {} }, "done", { timeoutMs: LOGOFF_TIMEOUT_MS }).catch(() => {});
    this.#core.close();
  }
}

function beginRequest(options: BeginOptions, currentTrace: CurrentTrace | undefined): BeginRequest {
  const { timeoutMs, idempotencyKey } = options;
  if (idempotencyKey === "") throw fault("invalid-request", "the idempotency key is empty");
  return {
    timeoutMs: checkRange("timeoutMs", timeoutMs, 0, MAX_TIMEOUT_MS),
    idempotencyKey: idempotencyKey ?? "",
    trace: traceOf(options, currentTrace),
  };
}

async function withRetries<Result>(
  { retries = 0, signal }: TransactionOptions,
  run: () => Promise<Result>,
): Promise<Result> {
  for (let attempt = 0; ; attempt += 1) {
    try {
      return await run();
    } catch (error) {
      if (!(attempt < retries && error instanceof CufflinkError && error.retryable)) throw error;
      await delay(systemClock, Math.max(error.retryAfterMs, backoffMs(attempt, RETRY)), signal);
    }
  }
}
