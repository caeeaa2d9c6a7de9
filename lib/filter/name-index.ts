import { LRUCache } from "lru-cache";
import type { Pattern } from "./pattern.ts";

const MAX_CACHED_NAMES = 10_000;
const MAX_CACHED_MATCHES = 1_000_000;

export interface Named {
  readonly pattern: Pattern;
}

/**
 * Finds the expressions that match a name. A name that was seen before costs one look-up. A new one is tried
 * only against the expressions whose fixed beginning it has.
 */
export class NameIndex<Item extends Named> {
  readonly #byPrefix = new Map<string, Set<Item>>();
  /** How many prefixes there are of each length. */
  readonly #lengths = new Map<number, number>();
  readonly #cache = new LRUCache<string, readonly Item[]>({
    max: MAX_CACHED_NAMES,
    maxSize: MAX_CACHED_MATCHES,
    sizeCalculation: (items) => items.length + 1,
  });

  add(item: Item): void {
    const { prefix } = item.pattern;
    if (!this.#byPrefix.has(prefix)) this.#count(prefix.length, 1);
    this.#byPrefix.set(prefix, (this.#byPrefix.get(prefix) ?? new Set()).add(item));
    this.#forget(item.pattern);
  }

  delete(item: Item): void {
    const { prefix } = item.pattern;
    const items = this.#byPrefix.get(prefix);
    if (!items?.delete(item)) return;
    this.#forget(item.pattern);
    if (items.size > 0) return;
    this.#byPrefix.delete(prefix);
    this.#count(prefix.length, -1);
  }

  matching(name: string): readonly Item[] {
    const cached = this.#cache.get(name);
    if (cached !== undefined) return cached;
    const found: Item[] = [];
    for (const length of this.#lengths.keys()) {
      if (length > name.length) continue;
      for (const item of this.#byPrefix.get(name.slice(0, length)) ?? []) {
        if (item.pattern.matches(name)) found.push(item);
      }
    }
    this.#cache.set(name, found);
    return found;
  }

  #forget({ literal, prefix }: Pattern): void {
    if (literal) this.#cache.delete(prefix);
    else if (this.#cache.size > 0) this.#cache.clear();
  }

  #count(length: number, change: number): void {
    const count = (this.#lengths.get(length) ?? 0) + change;
    if (count === 0) this.#lengths.delete(length);
    else this.#lengths.set(length, count);
  }
}
