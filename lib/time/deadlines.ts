export interface Expirable {
  expire(): void;
}

/** Where an item waits; hand it back to `remove`. */
export type DeadlineSlot = Set<Expirable>;

const TICK_MS = 10;

interface Bucket {
  readonly items: DeadlineSlot;
  readonly timer: ReturnType<typeof setTimeout>;
}

/**
 * Deadlines that fall in the same tick share one timer. Nearly every call ends before its deadline,
 * so adding and removing must be cheap, and firing up to a tick late does no harm.
 */
export class Deadlines {
  readonly #buckets = new Map<number, Bucket>();
  readonly #ticks = new WeakMap<DeadlineSlot, number>();

  add(item: Expirable, delayMs: number): DeadlineSlot {
    const now = performance.now();
    const tick = Math.ceil((now + delayMs) / TICK_MS);
    let bucket = this.#buckets.get(tick);
    if (bucket === undefined) {
      bucket = { items: new Set(), timer: setTimeout(() => this.#fire(tick), Math.ceil(tick * TICK_MS - now)) };
      this.#buckets.set(tick, bucket);
      this.#ticks.set(bucket.items, tick);
    }
    return bucket.items.add(item);
  }

  remove(item: Expirable, slot: DeadlineSlot | undefined): void {
    if (slot === undefined || !slot.delete(item) || slot.size > 0) return;
    const tick = this.#ticks.get(slot) as number;
    const bucket = this.#buckets.get(tick);
    if (bucket?.items !== slot) return;
    clearTimeout(bucket.timer);
    this.#buckets.delete(tick);
  }

  #fire(tick: number): void {
    const bucket = this.#buckets.get(tick);
    this.#buckets.delete(tick);
    for (const item of bucket?.items ?? []) item.expire();
  }
}

/** One for the process, so that all its calls share timers. */
export const deadlines: Deadlines = new Deadlines();
