import { isDeepStrictEqual } from "node:util";

/** A copy of a remote table. Changes are staged one by one and take effect together. */
export class Mirror<Value> {
  /** Replaced at each change and never edited, so a reader can hold it and compare it by identity. */
  current: ReadonlyMap<string, Value> = new Map();
  #staged: Map<string, Value> | undefined;

  /** What is staged from now on is the whole table. */
  startOver(): void {
    this.#staged = new Map();
  }

  set(key: string, value: Value): void {
    const known = this.current.get(key);
    // Readers cache what they compile from an entry by its identity.
    this.#draft().set(key, known !== undefined && isDeepStrictEqual(known, value) ? known : value);
  }

  delete(key: string): void {
    this.#draft().delete(key);
  }

  /** Returns whether anything changed. */
  commit(): boolean {
    const staged = this.#staged;
    this.#staged = undefined;
    if (staged === undefined) return false;
    const same =
      staged.size === this.current.size && [...staged].every(([key, value]) => this.current.get(key) === value);
    if (!same) this.current = staged;
    return !same;
  }

  #draft(): Map<string, Value> {
    this.#staged ??= new Map(this.current);
    return this.#staged;
  }
}
