const GENERATION_SIZE = 8192;

/**
 * What became of the latest branches, to turn away a call that comes late and to repeat a vote. Forgetting
 * is safe: an unknown branch votes no, and one that a late call opens is rolled back at its deadline.
 */
export class Tombstones<Value> {
  #young = new Map<string, Value>();
  #old = new Map<string, Value>();

  get(transactionId: string): Value | undefined {
    return this.#young.get(transactionId) ?? this.#old.get(transactionId);
  }

  set(transactionId: string, value: Value): void {
    if (this.#young.size >= GENERATION_SIZE) [this.#old, this.#young] = [this.#young, new Map()];
    this.#young.set(transactionId, value);
  }
}
