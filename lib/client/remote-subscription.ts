import { CufflinkError } from "../errors/cufflink-error.ts";
import { failure } from "../errors/failure.ts";
import type { Delivery, SubscribeRequest } from "../gen/cufflink/v1/event.ts";
import { Errno, type Failure } from "../gen/cufflink/v1/failure.ts";
import { flushAtEndOfTurn } from "../link/turn.ts";
import { backoffMs } from "../time/backoff.ts";
import type { Connection, GatewayBody } from "./connection.ts";
import type { ResumingSession } from "./resuming-session.ts";

const RETRY = { firstMs: 100, maxMs: 3000 };

/** Asking again would get the same answer. */
const FINAL: ReadonlySet<Errno> = new Set([Errno.TPEINVAL, Errno.TPEPERM]);

export type Wanted = Omit<SubscribeRequest, "subscription">;

/** Gets events, gaps and fresh cursors, in order. It must not throw. */
export type OnDelivery = (delivery: Delivery) => void;

/** One subscription, over as many connections as it takes. It listens to one at a time, so it hears nothing twice. */
export class RemoteSubscription {
  readonly wanted: Wanted;
  /** Everything up to here has been delivered. */
  cursor: string;
  /** Resolves when it has ended, to the cause unless it was asked to. */
  readonly closed: Promise<Failure | undefined>;
  readonly #session: ResumingSession;
  readonly #onDelivery: OnDelivery;
  #number = 0;
  #state:
    | { readonly phase: "asking" | "ended" }
    | { readonly phase: "waiting"; readonly retry: ReturnType<typeof setTimeout> }
    | { readonly phase: "listening"; readonly connection: Connection } = { phase: "asking" };
  #starting: { resolve(): void; reject(error: Error): void } | undefined;
  /** What came in the same turn as the first answer. */
  #early: Delivery[] | undefined = [];
  #refusals = 0;
  #onClosed: (cause: Failure | undefined) => void = () => {};

  constructor(session: ResumingSession, wanted: Wanted, onDelivery: OnDelivery) {
    this.wanted = wanted;
    this.cursor = wanted.after;
    this.#session = session;
    this.#onDelivery = onDelivery;
    this.closed = new Promise((resolve) => {
      this.#onClosed = resolve;
    });
  }

  start(number: number): Promise<void> {
    this.#number = number;
    return new Promise((resolve, reject) => {
      this.#starting = { resolve, reject };
      this.#ask();
    });
  }

  /** Moves to the session's present connection. */
  renew(): void {
    const { phase } = this.#state;
    if (phase === "asking" || phase === "ended" || this.#session.connection === undefined) return;
    void this.#leave("asking");
    this.#ask();
  }

  receive(delivery: Delivery, connection: Connection): void {
    if (this.#state.phase !== "listening" || this.#state.connection !== connection) return;
    if (this.#early !== undefined) return void this.#early.push(delivery);
    const { body } = delivery;
    if (body === undefined) return;
    if (body.$case === "ended") return this.#onRefused(body.value);
    this.cursor = body.$case === "event" ? body.value.id : body.$case === "gap" ? body.value.cursor : body.value;
    this.#onDelivery(delivery);
  }

  flush(): void {
    const early = this.#early ?? [];
    const state = this.#state;
    this.#early = undefined;
    if (state.phase === "listening") for (const delivery of early) this.receive(delivery, state.connection);
  }

  /** Nothing is delivered once this has been called. It resolves when the gateway has let go, and never rejects. */
  async end(cause?: Failure): Promise<void> {
    this.#starting?.reject(new CufflinkError(cause ?? failure("cancelled", "the subscription was ended")));
    this.#onClosed(cause);
    await this.#leave("ended");
  }

  #ask(): void {
    // These are asked for again, since the cursor has not passed them.
    this.#early?.splice(0);
    const value = { ...this.wanted, subscription: this.#number, after: this.cursor };
    const options = this.#starting === undefined ? { via: this.#session.connection } : {};
    this.#session.send({ $case: "subscribe", value }, options, (answer, via) => this.#onAnswer(answer, via));
  }

  #onAnswer(answer: GatewayBody | undefined, connection: Connection | undefined): void {
    const ended = this.#state.phase === "ended";
    if (answer?.$case !== "subscribed" || connection === undefined) {
      const cause = answer?.$case === "failure" ? answer.value : failure("malformed-frame", "no cursor came");
      return ended ? undefined : this.#onRefused(cause);
    }
    this.#state = { phase: "listening", connection };
    if (ended) return void this.#leave("ended");
    this.cursor = answer.value.cursor;
    this.#refusals = 0;
    // In the relay this very answer comes at the end of a turn, and the caller's `await` has yet to run.
    if (this.#starting !== undefined) queueMicrotask(() => flushAtEndOfTurn(this));
    this.#starting?.resolve();
    this.#starting = undefined;
    if (connection !== this.#session.connection) this.renew();
  }

  #onRefused(cause: Failure): void {
    if (this.#starting !== undefined || FINAL.has(cause.errno)) return void this.end(cause);
    this.#state = { phase: "waiting", retry: setTimeout(() => this.renew(), backoffMs(this.#refusals++, RETRY)) };
  }

  async #leave(next: "asking" | "ended"): Promise<void> {
    const state = this.#state;
    this.#state = { phase: next };
    if (state.phase === "waiting") clearTimeout(state.retry);
    if (state.phase !== "listening" || state.connection.closed) return;
    const body = { $case: "unsubscribe", value: { subscription: this.#number } } as const;
    await this.#session.request(body, "done", { via: state.connection }).catch(() => {});
  }
}
