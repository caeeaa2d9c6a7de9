import { asInteger, asNumber, asText, type Numeric, type Value, wrapped } from "./values.ts";

type Operation = (left: Value, right: Value) => Numeric;

function arithmetic(integers: (a: bigint, b: bigint) => bigint, doubles: (a: number, b: number) => number): Operation {
  return (left, right) => {
    const a = asNumber(left);
    const b = asNumber(right);
    return typeof a === "bigint" && typeof b === "bigint" ? wrapped(integers(a, b)) : doubles(Number(a), Number(b));
  };
}

export const operations = {
  "+": arithmetic(
    (a, b) => a + b,
    (a, b) => a + b,
  ),
  "-": arithmetic(
    (a, b) => a - b,
    (a, b) => a - b,
  ),
  "*": arithmetic(
    (a, b) => a * b,
    (a, b) => a * b,
  ),
  "/": arithmetic(
    (a, b) => (b === 0n ? 0n : a / b),
    (a, b) => (b === 0 ? 0 : a / b),
  ),
  "%": arithmetic(
    (a, b) => (b === 0n ? 0n : a % b),
    (a, b) => (b === 0 ? 0 : a % b),
  ),
  "^": (a, b) => asInteger(a) ^ asInteger(b),
} satisfies Record<string, Operation>;

export const signs = {
  "+": asNumber,
  "-": (value: Value): Numeric => {
    const number = asNumber(value);
    return typeof number === "bigint" ? wrapped(-number) : -number;
  },
  "~": (value: Value): Numeric => ~asInteger(value),
};

/** Both sides are text, or both are numbers. Unlike `===`, `<=` compares a bigint with a number by value. */
const relations = {
  "==": (a, b) => a <= b && a >= b,
  "!=": (a, b) => !(a <= b && a >= b),
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
} satisfies Record<string, (a: Value, b: Value) => boolean>;

export type Relation = keyof typeof relations;

function conversionFor(left: Value | undefined, right: Value | undefined, textual: boolean): (value: Value) => Value {
  return textual || (typeof left === "string" && typeof right === "string") ? asText : asNumber;
}

/** `textual` says that one side is a string constant. */
export function compare(relation: Relation, left: Value, right: Value, textual: boolean): boolean {
  const convert = conversionFor(left, right, textual);
  return relations[relation](convert(left), convert(right));
}

/** Whether any pair is related. It takes linear time, though both lists may hold a hundred thousand values. */
export function compareAny(
  relation: Relation,
  lefts: readonly Value[],
  rights: readonly Value[],
  textual: boolean,
): boolean {
  const convert = conversionFor(lefts[0], rights[0], textual);
  const others = rights.map(convert);
  if (relation === "==" && others.length > 1) {
    const keys = new Set(others.filter((value) => !Number.isNaN(value)).map(equalityKey));
    return lefts.some((value) => keys.has(equalityKey(convert(value))));
  }
  const witnesses = extremes(others);
  return lefts.map(convert).some((value) => witnesses.some((other) => relations[relation](value, other)));
}

/** The same for an integer and for the double that equals it. */
export function equalityKey(value: Value): Value {
  return Number.isInteger(value) ? BigInt(value) : value;
}

/** If a value is below, above or unlike any of the list, then it is so with one of these. */
function extremes(values: readonly Value[]): Value[] {
  const ordered = values.filter((value) => !Number.isNaN(value));
  const unordered: Value[] = ordered.length < values.length ? [Number.NaN] : [];
  if (ordered.length === 0) return unordered;
  const furthest = (relation: Relation): Value => ordered.reduce((a, b) => (relations[relation](b, a) ? b : a));
  return [...unordered, furthest("<"), furthest(">")];
}
