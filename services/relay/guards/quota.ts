/** An amount of something that is in use, bounded in all and for each source. */
export class Quota {
  readonly #total: number;
  readonly #perSource: number;
  readonly #used = new Map<string, number>();
  #usedInAll = 0;

  constructor(total: number, perSource: number) {
    this.#total = total;
    this.#perSource = perSource;
  }

  get used(): number {
    return this.#usedInAll;
  }

  get limits(): string {
    return `${this.#perSource} for one source and ${this.#total} in all`;
  }

  /** The empty source is shared by many clients, as a proxy is, and is bounded only by the total. */
  take(source: string, amount = 1): boolean {
    const used = (this.#used.get(source) ?? 0) + amount;
    if (this.#usedInAll + amount > this.#total || (source !== "" && used > this.#perSource)) return false;
    this.#usedInAll += amount;
    this.#used.set(source, used);
    return true;
  }

  give(source: string, amount = 1): void {
    const used = (this.#used.get(source) ?? 0) - amount;
    this.#usedInAll -= amount;
    if (used > 0) this.#used.set(source, used);
    else this.#used.delete(source);
  }
}
