import { CufflinkError, messageOf } from "../../../lib/errors/cufflink-error.ts";
import { formatCursor, parseCursor } from "../../../lib/events/cursor.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import type { Queryable } from "../../../lib/store/store.ts";
import { backoffMs } from "../../../lib/time/backoff.ts";
import type { FanOut, Sink } from "../fan-out.ts";
import type { Watch } from "../matcher.ts";
import type { Terms } from "../terms.ts";
import { CallQueue, type QueuedCall } from "./call-queue.ts";
import { Errand } from "./errand.ts";
import type { Handlers } from "./handlers.ts";
import type { StoredTrigger } from "./registry.ts";

const MAX_CALLS_AT_ONCE = 16;
const RETRY = { firstMs: 1000, maxMs: 300_000 };

export interface WorkerOptions {
  readonly store: Queryable;
  readonly terms: Terms;
  readonly fanOut: FanOut;
  readonly handlers: Handlers;
  readonly maxBacklog: number;
  readonly log: Logger;
}

/** This replica's share of one trigger's work. Each trigger has its own, so a failing one holds up no other. */
export class TriggerWorker implements Sink {
  readonly #trigger: StoredTrigger;
  readonly #options: WorkerOptions;
  readonly #queue: CallQueue;
  readonly #watch: Watch;
  readonly #collecting = new Errand(() => this.#collect(), this.#onError.bind(this));
  readonly #calling = new Errand(() => this.#takeCalls(), this.#onError.bind(this));
  readonly #calls = new Map<QueuedCall, Promise<void>>();
  #lastError: string | undefined;
  #stopped = false;

  constructor(trigger: StoredTrigger, options: WorkerOptions) {
    this.#trigger = trigger;
    this.#options = options;
    this.#queue = new CallQueue(options.store, trigger.id);
    this.#watch = options.fanOut.watch({ $case: "events", value: trigger }, this, 0);
  }

  /** A live event is only a hint to look: what counts is the cursor in the table. */
  onEvent(): void {
    void this.#collecting.run();
  }

  /** Called about once a second, with the trigger's row. It picks up whatever was missed or has fallen due. */
  poll({ cursor, due }: StoredTrigger): void {
    const head = this.#options.terms.current?.history.head;
    if (head !== undefined && cursor !== formatCursor(head)) void this.#collecting.run();
    if (due) void this.#calling.run();
    if (this.#calls.size > 0) this.#queue.renew([...this.#calls.keys()]).catch((error) => this.#onError(error));
  }

  /** Resolves when the calls that are under way have ended. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#watch.cancel();
    await this.#calling.run();
    await Promise.all(this.#calls.values());
  }

  async #collect(): Promise<void> {
    const { terms, maxBacklog, log } = this.#options;
    const position = this.#stopped ? undefined : await this.#queue.position();
    const history = terms.current?.history;
    if (position === undefined || history === undefined || position.waiting >= maxBacklog) return;
    const { cursor, gap } = await history.seek(parseCursor(position.cursor));
    const { events, end } = history.scan(cursor, this.#watch.matches, maxBacklog - position.waiting);
    const behind = end.sequence < history.head.sequence;
    const advance = { from: position.cursor, to: formatCursor(end), events: events.map((e) => e.toEvent()), gap };
    const won = advance.to === advance.from || (await this.#queue.advance(advance));
    if (won && gap !== undefined) log.error({ trigger: this.#trigger.name, cause: gap }, "a trigger has missed events");
    if (events.length > 0) void this.#calling.run();
    if (behind || !won) void this.#collecting.run();
  }

  async #takeCalls(): Promise<void> {
    const room = MAX_CALLS_AT_ONCE - this.#calls.size;
    if (room === 0 || this.#stopped || !this.#options.handlers.available) return;
    for (const call of await this.#queue.take(room)) {
      const made = this.#make(call).catch((error) => this.#onError(error));
      this.#calls.set(call, made);
      void made.then(() => {
        this.#calls.delete(call);
        return this.#calling.run();
      });
    }
  }

  /** If the outcome cannot be written, the lease runs out and the call is made again. */
  async #make(call: QueuedCall): Promise<void> {
    const { name: trigger, service } = this.#trigger;
    try {
      await this.#options.handlers.invoke({ trigger, service, event: call.event });
    } catch (error) {
      const cause = error instanceof CufflinkError ? `${error.errno}: ${error.message}` : messageOf(error);
      this.#onError(cause);
      return this.#queue.postpone(call, cause, backoffMs(call.attempts, RETRY));
    }
    await this.#queue.finish(call);
    this.#lastError = undefined;
  }

  /** An outage is one line in the log, not one for each event. */
  #onError(error: unknown): void {
    const cause = messageOf(error);
    if (cause !== this.#lastError)
      this.#options.log.warn({ trigger: this.#trigger.name, cause }, "a trigger is failing");
    this.#lastError = cause;
  }
}
