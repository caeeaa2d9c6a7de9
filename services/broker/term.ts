import { setMaxListeners } from "node:events";
import type { NatsConnection } from "@nats-io/transport-node";
import { messageOf } from "../../lib/errors/cufflink-error.ts";
import { type Clock, delay } from "../../lib/time/clock.ts";
import { Appender } from "./appender.ts";
import { History } from "./history.ts";
import type { Retention } from "./stream/definition.ts";
import { EventStream } from "./stream/event-stream.ts";
import type { StoredEvent } from "./stream/stored-event.ts";

const CHECK_INTERVAL_MS = 1000;
const MAX_STALLED_CHECKS = 5;
/** A post that lay unread while the process was frozen is older than its frame says. */
const MAX_FREEZE_MS = 30_000;

export interface TermOptions {
  readonly retention: Retention;
  readonly clock: Clock;
  onEvent(event: StoredEvent): void;
}

/**
 * One unbroken spell of service: one connection to NATS, one stream, and every event of it seen in order.
 * Any doubt ends the term. Posters then send again and handlers resume from their cursors, as they would after
 * a crash, so recovery has one path and gaps are found in one place.
 */
export class Term {
  readonly stream: EventStream;
  readonly appender: Appender;
  readonly history: History;
  readonly #nats: NatsConnection;
  readonly #clock: Clock;
  readonly #ended = new AbortController();
  #checkedAtMs: number;

  /** Takes over the connection, and closes it on failure. */
  static async open(nats: NatsConnection, options: TermOptions): Promise<Term> {
    try {
      const term = new Term(nats, await EventStream.open(nats, options.retention), options.clock);
      await term.#follow(options.onEvent);
      term.#keepChecking().catch((error) => term.end(error));
      return term;
    } catch (error) {
      await nats.close();
      throw error;
    }
  }

  private constructor(nats: NatsConnection, stream: EventStream, clock: Clock) {
    this.#nats = nats;
    this.#clock = clock;
    this.#checkedAtMs = clock.now();
    this.stream = stream;
    this.history = new History(stream);
    this.appender = new Appender(stream, clock, (error) => this.end(error));
    setMaxListeners(0, this.#ended.signal);
    void nats.closed().then((error) => this.end(error ?? "the connection closed"));
  }

  /** Its reason is the cause, as text. */
  get ended(): AbortSignal {
    return this.#ended.signal;
  }

  end(cause: unknown): void {
    if (this.ended.aborted) return;
    this.#ended.abort(messageOf(cause));
    this.history.close();
    void this.#nats.close();
  }

  endIfFrozen(): void {
    if (this.#clock.now() - this.#checkedAtMs > MAX_FREEZE_MS) this.end("this process was frozen");
  }

  async #follow(onEvent: TermOptions["onEvent"]): Promise<void> {
    const { ended } = await this.stream.follow((event) => {
      if (this.ended.aborted) return;
      try {
        this.history.advance(event);
        onEvent(event);
      } catch (error) {
        this.end(error);
      }
    });
    void ended.then((error) => this.end(error ?? "the consumer stopped"));
  }

  /** A consumer can fall silent without an error, so its progress is held against the stream's. */
  async #keepChecking(): Promise<void> {
    for (let stalled = 0; !this.ended.aborted; ) {
      const before = this.history.head;
      const { end } = await this.stream.extent();
      if (end.sequence < before.sequence) throw new Error("the stream has lost its newest events");
      await delay(this.#clock, CHECK_INTERVAL_MS, this.ended);
      stalled = end.sequence > before.sequence && this.history.head === before ? stalled + 1 : 0;
      if (stalled >= MAX_STALLED_CHECKS) throw new Error("new events have stopped coming from NATS");
      this.endIfFrozen();
      this.#checkedAtMs = this.#clock.now();
    }
  }
}
