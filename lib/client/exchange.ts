import { failure } from "../errors/failure.ts";
import type { Failure } from "../gen/cufflink/v1/failure.ts";
import { failed } from "../link/requests.ts";
import { type DeadlineSlot, deadlines } from "../time/deadlines.ts";
import type { Awaiting, ClientBody, Connection, GatewayBody } from "./connection.ts";

/** How long a request waits for a connection, unless its own timeout is shorter. */
const MAX_WAIT_MS = 30_000;

/**
 * A call that may have run waits less, because it will most likely be refused. This still outlasts the heartbeats
 * that another relay needs to find out for itself that the handler has frozen.
 */
const MAX_RESEND_WAIT_MS = 15_000;
const MAX_RESENDS = 3;

/** Requests that are safe to send again after a connection broke under them. */
const REPEATABLE: ReadonlySet<ClientBody["$case"]> = new Set([
  "begin",
  "getOutcome",
  "listServices",
  "subscribe",
  "acknowledge",
]);

export interface ExchangeOptions {
  readonly timeoutMs?: number | undefined;
  readonly signal?: AbortSignal | undefined;
  /** Only on this connection, as all of a transaction's requests must be. */
  readonly via?: Connection | undefined;
}

export interface Dispatcher {
  /** Calls `sendOn` now, or `wait` now and `sendOn` later. */
  dispatch(exchange: Exchange): void;
  forget(exchange: Exchange): void;
  /** Why there is no connection. */
  readonly trouble: string;
}

/** Gets the answer, which may be a failure, and the connection that it came on. */
export type OnAnswer = (answer: GatewayBody | undefined, connection: Connection | undefined) => void;

/** One request of a session, until its one answer: through waits for a connection, resends, its timeout and its signal. */
export class Exchange implements Awaiting {
  readonly options: ExchangeOptions;
  body: ClientBody;
  readonly #dispatcher: Dispatcher;
  readonly #dueAt: number;
  #onAnswer: OnAnswer | undefined;
  #connection: Connection | undefined;
  #id = 0;
  #slot: DeadlineSlot | undefined;
  #resends = 0;
  #lost: Failure | undefined;

  constructor(dispatcher: Dispatcher, body: ClientBody, options: ExchangeOptions, onAnswer: OnAnswer) {
    this.options = options;
    this.body = body;
    this.#dispatcher = dispatcher;
    this.#onAnswer = onAnswer;
    this.#dueAt = options.timeoutMs === undefined ? Infinity : performance.now() + options.timeoutMs;
  }

  start(): void {
    const { signal } = this.options;
    if (signal?.aborted) return this.handleEvent();
    signal?.addEventListener("abort", this);
    this.#dispatcher.dispatch(this);
  }

  wait(): void {
    this.#expireWithin(this.#lost === undefined ? MAX_WAIT_MS : MAX_RESEND_WAIT_MS);
  }

  sendOn(connection: Connection): void {
    // Without a timeout of its own a request needs no timer: the handler has one, and heartbeats watch the handler.
    this.#expireWithin(Infinity);
    if (this.body.$case === "call" && this.#dueAt !== Infinity) {
      this.body.value.timeoutMs = Math.max(1, Math.ceil(this.#dueAt - performance.now()));
    }
    this.#connection = connection;
    this.#id = connection.send(this.body, this);
  }

  onAnswer(answer: GatewayBody | undefined): void {
    const onAnswer = this.#onAnswer;
    if (onAnswer === undefined) return;
    this.#onAnswer = undefined;
    deadlines.remove(this, this.#slot);
    this.options.signal?.removeEventListener("abort", this);
    // Whatever stops a second copy, the first one may have run.
    const doubtful = this.#lost !== undefined && this.body.$case === "call" && answer?.$case === "failure";
    onAnswer(doubtful ? failed({ ...answer.value, mayHaveRun: true, retryable: false }) : answer, this.#connection);
  }

  onLost(cause: Failure): void {
    if (this.#onAnswer === undefined) return;
    if (cause.reason === "dismissed") return this.#onUnread(cause);
    const ended = cause.reason === "session-ended" || cause.reason === "slow-client";
    const lost = ended ? cause : failure("connection-lost", `the connection broke: ${cause.message}`);
    this.#lost = { ...lost, mayHaveRun: true, retryable: false };
    this.#connection = undefined;
    const { body } = this;
    const repeatable = body.$case === "call" || REPEATABLE.has(body.$case);
    if (ended || !repeatable || this.options.via !== undefined || this.#resends >= MAX_RESENDS) {
      return this.onAnswer(failed(this.#lost));
    }
    // The handler knows whether the service is idempotent, and refuses the copy if it is not.
    if (body.$case === "call") body.value.resent = true;
    this.#resends += 1;
    this.#dispatcher.dispatch(this);
  }

  expire(): void {
    if (this.#connection !== undefined) {
      this.giveUp(failure("timeout", `no answer came within ${this.options.timeoutMs} ms`));
    } else {
      const reason = performance.now() + 1 >= this.#dueAt ? "timeout" : "unavailable";
      this.giveUp(this.#lost ?? failure(reason, `the gateway is out of reach: ${this.#dispatcher.trouble}`));
    }
  }

  /** The signal has aborted. */
  handleEvent(): void {
    this.giveUp(failure("cancelled", "the request was cancelled"));
  }

  giveUp(cause: Failure): void {
    if (this.#onAnswer === undefined) return;
    this.#dispatcher.forget(this);
    this.#connection?.cancel(this.#id);
    this.onAnswer(failed(this.#connection === undefined ? cause : { ...cause, mayHaveRun: true, retryable: false }));
  }

  /** The gateway closed the connection before it read this request. */
  #onUnread(cause: Failure): void {
    this.#connection = undefined;
    if (this.options.via === undefined) this.#dispatcher.dispatch(this);
    else this.onAnswer(failed(cause));
  }

  #expireWithin(limitMs: number): void {
    deadlines.remove(this, this.#slot);
    if (limitMs === Infinity && this.#dueAt === Infinity) return;
    this.#slot = deadlines.add(this, Math.min(limitMs, this.#dueAt - performance.now()));
  }
}
