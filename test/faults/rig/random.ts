import { createHash } from "node:crypto";

/** Choices that depend only on the seed. Give each concurrent chooser its own, by `fork`. */
export class Random {
  readonly seed: string;
  #draws = 0;

  constructor(seed: string) {
    this.seed = seed;
  }

  fork(name: string | number): Random {
    return new Random(`${this.seed}/${name}`);
  }

  /** Both ends are included. */
  between(min: number, max: number): number {
    const digest = createHash("sha256")
      .update(`${this.seed}#${this.#draws++}`)
      .digest();
    return min + (digest.readUInt32BE() % (max - min + 1));
  }

  oneIn(times: number): boolean {
    return this.between(1, times) === 1;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.between(0, items.length - 1)] as T;
  }

  shuffled<T>(items: readonly T[]): T[] {
    const rest = [...items];
    return items.flatMap(() => rest.splice(this.between(0, rest.length - 1), 1));
  }
}
