import { Mistake, TooDeep } from "./errors.ts";
import { type Token, tokenize } from "./tokens.ts";
import type { Value } from "./values.ts";

/** Loosest first. Each level groups to the left. */
const LEVELS = [
  ["||"],
  ["&&"],
  ["^"],
  ["==", "!=", "%%", "!%"],
  ["<", "<=", ">", ">="],
  ["+", "-"],
  ["*", "/", "%"],
] as const;
const UNARY = ["+", "-", "!", "~"] as const;

export type BinaryOperator = (typeof LEVELS)[number][number];
export type UnaryOperator = (typeof UNARY)[number];

export type Node = { readonly offset: number } & (
  | { readonly kind: "constant"; readonly value: Value }
  | { readonly kind: "field"; readonly name: string; readonly occurrence: number | "any" }
  | { readonly kind: "unary"; readonly operator: UnaryOperator; readonly operand: Node }
  | { readonly kind: "binary"; readonly operator: BinaryOperator; readonly left: Node; readonly right: Node }
);

export function parseCondition(source: string, maxDepth: number): Node {
  return new Parser(tokenize(source), maxDepth).whole();
}

class Parser {
  readonly #tokens: Token[];
  readonly #maxDepth: number;
  #index = 0;

  constructor(tokens: Token[], maxDepth: number) {
    this.#tokens = tokens;
    this.#maxDepth = maxDepth;
  }

  whole(): Node {
    const node = this.#binary(0, 0);
    if (this.#next.kind !== "end") throw this.#expected("an operator");
    return node;
  }

  get #next(): Token {
    return this.#tokens[this.#index] as Token;
  }

  #binary(level: number, depth: number): Node {
    const operators = LEVELS[level];
    if (operators === undefined) return this.#unary(depth);
    let left = this.#binary(level + 1, depth);
    for (;;) {
      const { offset } = this.#next;
      const operator = this.#take<BinaryOperator>(operators);
      if (operator === undefined) return left;
      left = { kind: "binary", operator, left, right: this.#binary(level + 1, depth), offset };
    }
  }

  #unary(depth: number): Node {
    const { kind, source, value, offset } = this.#next;
    if (kind === "constant" || kind === "name") this.#index += 1;
    if (kind === "constant") return { kind, value: value as Value, offset };
    if (kind === "name") return { kind: "field", name: source, occurrence: this.#subscript(), offset };

    const opener = this.#take([...UNARY, "("]);
    if (opener === undefined) throw this.#expected("a field, a number or a string");
    if (depth >= this.#maxDepth) throw new TooDeep(offset, `it nests deeper than the limit of ${this.#maxDepth}`);
    if (opener !== "(") return { kind: "unary", operator: opener, operand: this.#unary(depth + 1), offset };
    const inner = this.#binary(0, depth + 1);
    if (this.#take([")"]) === undefined) throw this.#expected('")"');
    return inner;
  }

  #subscript(): number | "any" {
    if (this.#take(["["]) === undefined) return 0;
    const { source, value } = this.#next;
    if (source !== "?" && typeof value !== "bigint") throw this.#expected('an occurrence from 0, or "?"');
    this.#index += 1;
    if (this.#take(["]"]) === undefined) throw this.#expected('"]"');
    return source === "?" ? "any" : Number(value);
  }

  #take<const Text extends string>(symbols: readonly Text[]): Text | undefined {
    const found = symbols.find((symbol) => symbol === this.#next.source);
    if (found !== undefined) this.#index += 1;
    return found;
  }

  #expected(what: string): Mistake {
    const { kind, source, offset } = this.#next;
    return new Mistake(offset, `expected ${what} and found ${kind === "end" ? "the end" : JSON.stringify(source)}`);
  }
}
