import { CufflinkError, fault } from "../../../lib/errors/cufflink-error.ts";
import { delay } from "../../../lib/time/clock.ts";
import { untilItWorks } from "../../../lib/time/retry.ts";
import { announceRefused } from "./announcements.ts";
import type { Context } from "./context.ts";
import type { StoredEvent } from "./decision-log.ts";
import { isOutage } from "./outage.ts";

const PUBLISH_TIMEOUT_MS = 4000;
const TERMS = { leaseMs: PUBLISH_TIMEOUT_MS + 1000, holdMs: 2000, retryRefusedMs: 60_000 };

/** Lets the next events gather, so that a busy system publishes in batches. */
const PAUSE_MS = { published: 10, later: 50 };

/**
 * Publishes the events of committed transactions in the order of their decisions. The lease only saves work:
 * the broker stores an id once, so two publishers at a time do no harm.
 */
export class Outbox {
  readonly #context: Context;
  #woken = new AbortController();
  #confirmed = new AbortController();
  #full = false;

  constructor(context: Context) {
    this.#context = context;
  }

  /** There may be something new. Without this it is found at the next poll. */
  wake(): void {
    // Without a reason, each call would make an exception with its stack.
    this.#woken.abort("woken");
  }

  /** Events that were held for their branches may be free now. An empty outbox is not searched for this. */
  onConfirmed(): void {
    this.#confirmed.abort("confirmed");
  }

  /** Counting is too slow for each commit, so the limit may be passed by what commits between two counts. */
  async measure(): Promise<void> {
    this.#full = await this.#context.outbox.holdsAtLeast(this.#context.maxOutboxEvents);
  }

  requireRoom(): void {
    if (!this.#full) return;
    throw fault("overloaded", `the limit of ${this.#context.maxOutboxEvents} events that wait for a broker is reached`);
  }

  async run(): Promise<void> {
    const { clock, log, stopped, timing, random } = this.#context;
    const chore = { what: "publish the events of committed transactions", clock, log, signal: stopped, random };
    stopped.addEventListener("abort", () => this.wake());
    while (!stopped.aborted) {
      if (this.#woken.signal.aborted) this.#woken = new AbortController();
      if (this.#confirmed.signal.aborted) this.#confirmed = new AbortController();
      const result = await untilItWorks(chore, () => this.publishNext()).catch(() => "later" as const);
      if (result === "empty") await delay(clock, timing.sweepIntervalMs, this.#woken.signal);
      else await delay(clock, PAUSE_MS[result], result === "later" ? this.#confirmed.signal : stopped);
    }
  }

  async publishNext(): Promise<"published" | "later" | "empty"> {
    const { id, outbox, events, clock } = this.#context;
    const askedAt = clock.now();
    const taken = await outbox.take({ holder: id, ...TERMS });
    if (typeof taken === "string") return taken;
    // This process may have been paused since the log measured the ages.
    const sinceMs = Math.max(1, clock.now() - askedAt);
    const published: string[] = [];
    const results = await Promise.allSettled(
      taken.map(async (event) => {
        try {
          // Any coordinator may have sent a copy at any time since the event was stored.
          await events.publish(event.post, { timeoutMs: PUBLISH_TIMEOUT_MS, ageMs: event.ageMs + sinceMs });
          published.push(event.position);
        } catch (error) {
          if (!(error instanceof CufflinkError) || isOutage(error)) throw error;
          await this.#setAside(event, error.message);
        }
      }),
    );
    await outbox.release(id, published);
    for (const result of results) if (result.status === "rejected") throw result.reason;
    return "published";
  }

  async #setAside(event: StoredEvent, cause: string): Promise<void> {
    await this.#context.outbox.refuse(event.position, cause);
    if (!event.refusedBefore) announceRefused(this.#context, event, cause);
  }
}
