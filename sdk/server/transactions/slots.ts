import { deferred } from "../../../lib/time/deferred.ts";

/** A place in the queue for a slot, and then the slot. */
export interface Ticket {
  readonly label: string;
  readonly rank: number;
  /** True once it holds a slot, and false if it left the queue first. */
  readonly granted: Promise<boolean>;
}

/** A fixed number of slots. Waiters are served lowest rank first, and in order of arrival within a rank. */
export class Slots {
  readonly #capacity: number;
  readonly #holders = new Set<Ticket>();
  readonly #queue: { readonly ticket: Ticket; settle(granted: boolean): void }[] = [];

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get holders(): string[] {
    return Array.from(this.#holders, ({ label }) => label);
  }

  get queueLength(): number {
    return this.#queue.length;
  }

  holds(ticket: Ticket): boolean {
    return this.#holders.has(ticket);
  }

  request(label = "", rank = 0): Ticket {
    const { promise: granted, resolve: settle } = deferred<boolean>();
    const ticket = { label, rank, granted };
    const place = this.#queue.findLastIndex((waiter) => waiter.ticket.rank <= rank) + 1;
    this.#queue.splice(place, 0, { ticket, settle });
    this.#grant();
    return ticket;
  }

  /** Gives up the slot, or the place in the queue. */
  leave(ticket: Ticket): void {
    if (this.#holders.delete(ticket)) return this.#grant();
    const place = this.#queue.findIndex((waiter) => waiter.ticket === ticket);
    if (place >= 0) this.#queue.splice(place, 1)[0]?.settle(false);
  }

  dismissWaiters(): void {
    for (const { settle } of this.#queue.splice(0)) settle(false);
  }

  #grant(): void {
    const next = this.#holders.size < this.#capacity ? this.#queue.shift() : undefined;
    if (next === undefined) return;
    this.#holders.add(next.ticket);
    next.settle(true);
  }
}
