import { type Fields, MISSING } from "./fields.ts";
import type { Filter } from "./filter.ts";
import type { Guard } from "./guards.ts";
import { equalityKey } from "./operators.ts";
import { asNumber, asText, type Value } from "./values.ts";

export interface Filtered {
  readonly filter: Filter;
}

/** The filters whose guards differ only in their constant. */
interface Shelf<Item> {
  readonly guard: Guard;
  readonly byConstant: Map<Value, Set<Item>>;
  /** For a range: the constants, the easiest to meet first. Made again after a change. */
  bounds: Value[] | undefined;
}

/**
 * Finds the filters that a buffer meets. Ten thousand of the form `ACCOUNT_ID == n` or `AMOUNT > n` cost one
 * look-up, because a filter is evaluated only when its guard holds.
 */
export class FilterIndex<Item extends Filtered> {
  readonly #unguarded = new Set<Item>();
  readonly #shelves = new Map<string, Shelf<Item>>();
  readonly #guards = new Map<Item, Guard>();

  get size(): number {
    return this.#unguarded.size + this.#guards.size;
  }

  add(item: Item): void {
    // The rarest guard tells most: in `KIND == 'a' && ID == 7` it is soon the second.
    const [guard] = item.filter.guards.toSorted((a, b) => this.#crowding(a) - this.#crowding(b));
    if (guard === undefined) return void this.#unguarded.add(item);
    const shelf = this.#shelves.get(shelfKey(guard)) ?? { guard, byConstant: new Map(), bounds: undefined };
    const key = equalityKey(guard.constant);
    shelf.byConstant.set(key, (shelf.byConstant.get(key) ?? new Set()).add(item));
    shelf.bounds = undefined;
    this.#shelves.set(shelfKey(guard), shelf);
    this.#guards.set(item, guard);
  }

  delete(item: Item): void {
    const guard = this.#guards.get(item);
    if (guard === undefined) return void this.#unguarded.delete(item);
    this.#guards.delete(item);
    const shelf = this.#shelves.get(shelfKey(guard)) as Shelf<Item>;
    const key = equalityKey(guard.constant);
    shelf.byConstant.get(key)?.delete(item);
    if (shelf.byConstant.get(key)?.size === 0) shelf.byConstant.delete(key);
    if (shelf.byConstant.size === 0) this.#shelves.delete(shelfKey(guard));
  }

  /** Adds each item whose filter the buffer meets to `found`, once. */
  collect(fields: Fields, found: Item[]): void {
    for (const item of this.#unguarded) if (item.filter.matches(fields)) found.push(item);
    for (const shelf of this.#shelves.values()) {
      for (const constant of constantsMet(shelf, fields)) {
        for (const item of shelf.byConstant.get(constant) ?? []) if (item.filter.matches(fields)) found.push(item);
      }
    }
  }

  #crowding(guard: Guard): number {
    const sharing = this.#shelves.get(shelfKey(guard))?.byConstant.get(equalityKey(guard.constant))?.size ?? 0;
    // A range lets more buffers through than an equality does.
    return guard.kind === "equals" ? sharing : sharing + 8;
  }
}

function shelfKey({ field, occurrence, kind, constant }: Guard): string {
  return `${field} ${occurrence} ${kind} ${typeof constant === "string"}`;
}

function constantsMet(shelf: Shelf<unknown>, fields: Fields): Iterable<Value> {
  const { field, occurrence, kind, constant } = shelf.guard;
  const all = fields.occurrences(field);
  const values = occurrence === "any" && all.length > 0 ? all : [all[occurrence as number] ?? MISSING];
  if (kind === "equals") {
    const keys = values.map((value) => (typeof constant === "string" ? asText(value) : equalityKey(asNumber(value))));
    return keys.length === 1 ? keys : new Set(keys);
  }
  const meets = (value: Value, bound: Value): boolean => (kind === "at-least" ? value >= bound : value <= bound);
  const best = values.map(asNumber).reduce((a, b) => (meets(b, a) || Number.isNaN(a) ? b : a));
  shelf.bounds ??= [...shelf.byConstant.keys()].sort((a, b) => (meets(a, b) ? 1 : -1));
  const firstUnmet = shelf.bounds.findIndex((bound) => !meets(best, bound));
  return firstUnmet < 0 ? shelf.bounds : shelf.bounds.slice(0, firstUnmet);
}
