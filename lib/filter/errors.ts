import { type CufflinkError, fault } from "../errors/cufflink-error.ts";
import type { Limits } from "../limits/defaults.ts";

export type FilterLimits = Pick<Limits, "maxExpressionLength" | "maxDepth">;

/** A mistake at an offset of the text that is being read. It leaves this folder as a `bad-expression` error. */
export class Mistake extends Error {
  readonly offset: number;

  constructor(offset: number, cause: string) {
    super(cause);
    this.offset = offset;
  }
}

export class TooDeep extends Mistake {}

export function refusal(what: "event expression" | "filter", source: string, error: unknown): CufflinkError {
  if (!(error instanceof Mistake)) throw error;
  const position = [...source.slice(0, error.offset)].length + 1;
  return fault("bad-expression", `bad ${what} at position ${position}: ${error.message}`);
}

export function checkLength(source: string, { maxExpressionLength: limit }: FilterLimits): void {
  // A character takes at most two code units, so a huge text is never spread.
  const characters = [...source.slice(0, 2 * limit + 2)];
  if (characters.length <= limit) return;
  throw new Mistake(characters.slice(0, limit).join("").length, `it is longer than the limit of ${limit} characters`);
}
