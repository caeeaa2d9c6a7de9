import { CufflinkError, fault } from "../errors/cufflink-error.ts";
import type { Failure } from "../gen/cufflink/v1/failure.ts";

/** The `oneof body` of a frame. */
export type Body = { $case: string; value: unknown };

export interface Frame<B extends Body> {
  id: number;
  body: B | undefined;
}

export type BodyOf<F extends { body: Body | undefined }> = NonNullable<F["body"]>;
export type ValueOf<B extends Body, Case extends B["$case"]> = Extract<B, { $case: Case }>["value"];

const MAX_ID = 2 ** 30 - 1;

/** Requests that await their answer, by frame id. */
export class Pending<Item> {
  readonly #items = new Map<number, Item>();
  #lastId = 0;

  get size(): number {
    return this.#items.size;
  }

  add(item: Item): number {
    do this.#lastId = (this.#lastId % MAX_ID) + 1;
    while (this.#items.has(this.#lastId));
    this.#items.set(this.#lastId, item);
    return this.#lastId;
  }

  get(id: number): Item | undefined {
    return this.#items.get(id);
  }

  values(): IterableIterator<Item> {
    return this.#items.values();
  }

  take(id: number): Item | undefined {
    const item = this.#items.get(id);
    this.#items.delete(id);
    return item;
  }

  takeAll(): Item[] {
    const items = [...this.#items.values()];
    this.#items.clear();
    return items;
  }
}

/** The value of an answer of the expected kind. Throws a failure as its error. */
export function expectAnswer<B extends Body, Case extends B["$case"]>(
  answer: B | undefined,
  expected: Case,
): ValueOf<B, Case> {
  if (answer?.$case === expected) return answer.value as ValueOf<B, Case>;
  if (answer?.$case === "failure") throw new CufflinkError(answer.value as Failure);
  throw fault("malformed-frame", `expected the answer "${expected}" and got "${answer?.$case}"`, { mayHaveRun: true });
}

export const DONE = { $case: "done", value: {} } as const;

export function failed(cause: Failure): { $case: "failure"; value: Failure } {
  return { $case: "failure", value: cause };
}
