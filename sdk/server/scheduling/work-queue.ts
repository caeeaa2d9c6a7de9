import { Chain, type ChainLink } from "./chain.ts";

/** Jolt's rule against starving: so often, the oldest request goes first whatever its priority. */
const ARRIVAL_ORDER_EVERY = 10;

export interface QueueLimits {
  readonly maxQueuedCalls: number;
  readonly maxQueuedBytes: number;
}

export interface Ticket {
  /** Highest first. */
  readonly priority: number;
  readonly session: string;
  readonly bytes: number;
}

/** What one session has queued. */
interface Share<Item> {
  readonly items: Chain<Item>;
  bytes: number;
}

/** The items of one priority. Its sessions take turns. */
interface Level<Item> {
  readonly turns: Chain<Line<Item>>;
  readonly lines: Map<string, ChainLink<Line<Item>>>;
}

/** The items of one session at one priority. */
interface Line<Item> {
  readonly session: string;
  readonly items: Chain<Item>;
}

interface Place<Item> {
  readonly ticket: Ticket;
  readonly inArrivals: ChainLink<Item>;
  readonly inShare: ChainLink<Item>;
  readonly inLine: ChainLink<Item>;
}

/** A bounded queue that is served by priority, and in which no session can crowd out another. */
export class WorkQueue<Item> {
  readonly #limits: QueueLimits;
  readonly #places = new Map<Item, Place<Item>>();
  readonly #arrivals = new Chain<Item>();
  readonly #shares = new Map<string, Share<Item>>();
  readonly #levels = new Map<number, Level<Item>>();
  #bytes = 0;
  #taken = 0;

  constructor(limits: QueueLimits) {
    this.#limits = limits;
  }

  get size(): number {
    return this.#places.size;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /**
   * Returns the items that are turned away. When the queue is full that is the newcomer, unless its
   * session holds less than an equal share: then the session that holds most loses its newest.
   */
  push(item: Item, ticket: Ticket): Item[] {
    const { maxQueuedCalls, maxQueuedBytes } = this.#limits;
    if (ticket.bytes > maxQueuedBytes) return [item];
    const own = this.#insert(item, ticket);
    const refused: Item[] = [];
    while (this.#bytes > maxQueuedBytes || this.size > maxQueuedCalls) {
      const [total, weigh] = this.#bytes > maxQueuedBytes ? [this.#bytes, bytesOf] : [this.size, countOf];
      const loser = weigh(own) >= total / this.#shares.size ? own : this.#heaviest(weigh, own);
      const newest = loser.items.last as Item;
      this.remove(newest);
      refused.push(newest);
    }
    return refused;
  }

  take(): Item | undefined {
    if (this.size === 0) return undefined;
    this.#taken = (this.#taken + 1) % ARRIVAL_ORDER_EVERY;
    const item = (this.#taken === 0 ? this.#arrivals.first : this.#nextByPriority()) as Item;
    this.remove(item);
    return item;
  }

  /** False if the item is not queued. */
  remove(item: Item): boolean {
    const place = this.#places.get(item);
    if (place === undefined) return false;
    const { priority, session, bytes } = place.ticket;
    this.#places.delete(item);
    this.#arrivals.remove(place.inArrivals);
    this.#bytes -= bytes;

    const share = this.#shares.get(session) as Share<Item>;
    share.items.remove(place.inShare);
    share.bytes -= bytes;
    if (share.items.size === 0) this.#shares.delete(session);

    const level = this.#levels.get(priority) as Level<Item>;
    const line = level.lines.get(session) as ChainLink<Line<Item>>;
    line.value.items.remove(place.inLine);
    if (line.value.items.size === 0) {
      level.turns.remove(line);
      level.lines.delete(session);
    }
    if (level.lines.size === 0) this.#levels.delete(priority);
    return true;
  }

  #insert(item: Item, ticket: Ticket): Share<Item> {
    const { priority, session, bytes } = ticket;
    const share = ensure(this.#shares, session, () => ({ items: new Chain<Item>(), bytes: 0 }));
    const level = ensure(this.#levels, priority, (): Level<Item> => ({ turns: new Chain(), lines: new Map() }));
    const line = ensure(level.lines, session, () => level.turns.push({ session, items: new Chain() }));
    this.#places.set(item, {
      ticket,
      inArrivals: this.#arrivals.push(item),
      inShare: share.items.push(item),
      inLine: line.value.items.push(item),
    });
    share.bytes += bytes;
    this.#bytes += bytes;
    return share;
  }

  #nextByPriority(): Item | undefined {
    const { turns, lines } = this.#levels.get(Math.max(...this.#levels.keys())) as Level<Item>;
    const line = turns.first as Line<Item>;
    turns.remove(lines.get(line.session) as ChainLink<Line<Item>>);
    lines.set(line.session, turns.push(line));
    return line.items.first;
  }

  #heaviest(weigh: (share: Share<Item>) => number, any: Share<Item>): Share<Item> {
    let heaviest = any;
    for (const share of this.#shares.values()) {
      if (weigh(share) > weigh(heaviest)) heaviest = share;
    }
    return heaviest;
  }
}

function bytesOf(share: Share<unknown>): number {
  return share.bytes;
}

function countOf(share: Share<unknown>): number {
  return share.items.size;
}

function ensure<Key, Value>(map: Map<Key, Value>, key: Key, create: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) {
    value = create();
    map.set(key, value);
  }
  return value;
}
