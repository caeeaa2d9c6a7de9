import { CufflinkError } from "../errors/cufflink-error.ts";
import { failure } from "../errors/failure.ts";
import { Errno, type Failure } from "../gen/cufflink/v1/failure.ts";
import type { Hello, Welcome } from "../gen/cufflink/v1/session.ts";
import type { Pipe } from "../link/pipe.ts";
import { expectAnswer, type ValueOf } from "../link/requests.ts";
import { backoffMs } from "../time/backoff.ts";
import { type ClientBody, Connection, type ConnectionListener, type GatewayBody } from "./connection.ts";
import { type Dispatcher, Exchange, type ExchangeOptions, type OnAnswer } from "./exchange.ts";

const RECONNECT = { firstMs: 50, maxMs: 3000 };
const MAX_WAITING_REQUESTS = 16_384;

/** `parked` is a RECONNECT session that has dropped its connection while idle. A request brings it back. */
export type SessionState = "connected" | "reconnecting" | "parked" | "closed";

export interface SessionObserver {
  /** New requests go to this connection from now on. An older one may still be finishing its work. */
  onConnected?(connection: Connection): void;
  /** A frame that answers no request. */
  onPush?(body: GatewayBody, connection: Connection): void;
  onState?(state: SessionState, cause: Failure | undefined): void;
}

/** A session over as many connections as it takes. The client library and the relay's REST side are built on it. */
export class ResumingSession implements Dispatcher, ConnectionListener {
  /** Resolves at the first welcome. A first connection that fails is not tried again. */
  readonly opened: Promise<Welcome>;
  welcome: Welcome | undefined;
  state: SessionState = "reconnecting";
  /** Where new requests go. */
  connection: Connection | undefined;
  /** How many requests there have been, to tell an idle session by. */
  requestCount = 0;
  readonly #dial: () => Pipe;
  readonly #observers = new Set<SessionObserver>();
  readonly #connections = new Set<Connection>();
  readonly #waiting = new Set<Exchange>();
  #hello: Hello;
  #settleOpened: { resolve(welcome: Welcome): void; reject(error: Error): void } | undefined;
  #connecting: Connection | undefined;
  /** The last connection that was asked to go away. */
  #leaving: Connection | undefined;
  #cause: Failure | undefined;
  #failedDials = 0;
  #retired = false;
  #redial: ReturnType<typeof setTimeout> | undefined;

  constructor(dial: () => Pipe, hello: Hello) {
    this.#dial = dial;
    this.#hello = hello;
    this.opened = new Promise((resolve, reject) => {
      this.#settleOpened = { resolve, reject };
    });
    this.opened.catch(() => {});
    this.#connect();
  }

  get trouble(): string {
    return this.#cause?.message ?? "still connecting";
  }

  observe(observer: SessionObserver): () => void {
    this.#observers.add(observer);
    return () => this.#observers.delete(observer);
  }

  /** `onAnswer` is called once, perhaps before this returns. */
  send(body: ClientBody, options: ExchangeOptions, onAnswer: OnAnswer): Exchange {
    const exchange = new Exchange(this, body, options, onAnswer);
    this.requestCount += 1;
    exchange.start();
    return exchange;
  }

  async request<Case extends GatewayBody["$case"]>(
    body: ClientBody,
    expected: Case,
    options: ExchangeOptions = {},
  ): Promise<ValueOf<GatewayBody, Case>> {
    return expectAnswer<GatewayBody, Case>(
      await new Promise<GatewayBody | undefined>((resolve) => this.send(body, options, resolve)),
      expected,
    );
  }

  /** Drops the connection once its work is done, and keeps the session. */
  park(): void {
    const { connection } = this;
    if (connection === undefined) return;
    this.connection = undefined;
    this.#stopDialing();
    this.#enter("parked", undefined);
    connection.retire();
  }

  /** Finishes what is open, and then holds no connection or timer, so that it can be dropped. */
  retire(): void {
    this.#retired = true;
    this.park();
  }

  /** Fails whatever is open. The gateway keeps the session until it times out, unless it was logged off. */
  close(cause: Failure = failure("session-ended", "the session was closed")): void {
    if (this.state === "closed") return;
    clearTimeout(this.#redial);
    this.connection = undefined;
    this.#enter("closed", cause);
    this.#settleOpened?.reject(new CufflinkError(cause));
    for (const exchange of [...this.#waiting]) exchange.giveUp(cause);
    for (const connection of [...this.#connections]) connection.close();
  }

  dispatch(exchange: Exchange): void {
    // A transaction on a connection that is going away may be waiting for this very call.
    const fallback = this.#leaving?.held && !this.#leaving.closed && exchange.body.$case === "call";
    const connection = exchange.options.via ?? this.connection ?? (fallback ? this.#leaving : undefined);
    if (this.state === "closed") return exchange.giveUp(this.#cause as Failure);
    if (connection !== undefined) return exchange.sendOn(connection);
    if (this.#waiting.size >= MAX_WAITING_REQUESTS) {
      return exchange.giveUp(
        failure("too-many-calls", `${MAX_WAITING_REQUESTS} requests are waiting for a connection`),
      );
    }
    this.#waiting.add(exchange);
    exchange.wait();
    if (this.state !== "parked") return;
    this.#enter("reconnecting", undefined);
    this.#connect();
  }

  forget(exchange: Exchange): void {
    this.#waiting.delete(exchange);
  }

  onWelcome(connection: Connection, welcome: Welcome): void {
    this.welcome = welcome;
    if (welcome.token !== "") this.#hello = { way: { $case: "resume", value: welcome.token } };
    const previous = this.connection;
    this.#connecting = undefined;
    this.connection = connection;
    previous?.retire();
    this.#failedDials = 0;
    this.#settleOpened?.resolve(welcome);
    this.#settleOpened = undefined;
    for (const observer of this.#observers) observer.onConnected?.(connection);
    const waiting = [...this.#waiting];
    this.#waiting.clear();
    for (const exchange of waiting) this.dispatch(exchange);
    if (this.connection === connection) this.#enter("connected", undefined);
    if (this.#retired) this.park();
  }

  onPush(connection: Connection, body: GatewayBody): void {
    for (const observer of this.#observers) observer.onPush?.(body, connection);
  }

  /** The connection serves on while its successor is dialed, which may have to wait for a new handler. */
  onGoAway(connection: Connection): void {
    if (connection !== this.connection || connection === this.#leaving) return;
    this.#leaving = connection;
    this.#dialLater(0);
  }

  onClose(connection: Connection, cause: Failure): void {
    this.#connections.delete(connection);
    if (this.state === "closed") return;
    if (cause.errno === Errno.TPEPERM || this.#settleOpened !== undefined) this.close(cause);
    else if (connection === this.connection || connection === this.#connecting) this.#reconnect(connection, cause);
  }

  #reconnect(lost: Connection, cause: Failure): void {
    const previous = this.connection;
    this.connection = undefined;
    if (lost !== this.#leaving) this.#dialLater(cause.retryAfterMs);
    // A part that is stopping may be what its successor waits for, so one failed dial is the time to let it go.
    previous?.retire();
    this.#enter("reconnecting", cause);
  }

  #dialLater(leastMs: number): void {
    this.#connecting = undefined;
    this.#redial = setTimeout(() => this.#connect(), Math.max(leastMs, backoffMs(this.#failedDials++, RECONNECT)));
  }

  #stopDialing(): void {
    const connecting = this.#connecting;
    clearTimeout(this.#redial);
    this.#connecting = undefined;
    connecting?.close();
  }

  #connect(): void {
    this.#connecting = new Connection(this.#dial(), this.#hello, this);
    this.#connections.add(this.#connecting);
  }

  #enter(state: SessionState, cause: Failure | undefined): void {
    this.#cause = cause;
    if (state === this.state) return;
    this.state = state;
    for (const observer of [...this.#observers]) observer.onState?.(state, cause);
  }
}
