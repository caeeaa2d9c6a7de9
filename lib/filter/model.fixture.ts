import fc from "fast-check";

/** Random filters and data, and an evaluator that shares no code with the real one and tries every pairing. */

export type Datum = bigint | number | string;
export type Data = Record<string, Datum[]>;
export type Tree =
  | { constant: Datum }
  | { field: string; index: number | "?" | undefined }
  | { unary: string; of: Tree }
  | { binary: string; left: Tree; right: Tree };

const BINDING = [["||"], ["&&"], ["^"], ["==", "!=", "%%", "!%"], ["<", "<=", ">", ">="], ["+", "-"], ["*", "/", "%"]];
const NAMES = ["A", "B", "c_1", "ABSENT"];

const natural = fc.oneof({ weight: 9, arbitrary: fc.bigInt(0n, 4n) }, { weight: 1, arbitrary: fc.constant(2n ** 62n) });
const fraction = fc.nat(16).map((quarters) => quarters / 4);
const word = fc.constantFrom("", "a", "ab", "é", "2", "10", "2.5", "-1", " 3x", "2.000000", "it's");

export const data: fc.Arbitrary<Data> = fc.dictionary(
  fc.constantFrom(...NAMES.slice(0, 3)),
  fc.oneof(
    fc.array(fc.oneof(natural, fc.bigInt(-3n, 0n)), { maxLength: 3 }),
    fc.array(fc.oneof(fraction, fraction, fc.constantFrom(-1.5, Number.NaN)), { maxLength: 3 }),
    fc.array(word, { maxLength: 3 }),
  ),
);

export const constant = fc.record({ constant: fc.oneof(natural, fraction, word) });
export const field = fc.record({
  field: fc.constantFrom(...NAMES),
  index: fc.constantFrom<number | "?" | undefined>(undefined, undefined, 0, 1, "?"),
});
const match = fc.record({
  binary: fc.constantFrom("%%", "!%"),
  left: field,
  right: fc.record({ constant: fc.constantFrom("a.*", ".", "[0-9]+", "", "2|10", ".*0") }),
});

export function tree(depth: number): fc.Arbitrary<Tree> {
  if (depth === 0) return fc.oneof(constant, field, field);
  const inner = tree(depth - 1);
  const operator = fc.constantFrom(...BINDING.flat().filter((each) => each !== "%%" && each !== "!%"));
  return fc.oneof(
    { weight: 6, arbitrary: fc.record({ binary: operator, left: inner, right: inner }) },
    { weight: 1, arbitrary: fc.record({ unary: fc.constantFrom("+", "-", "!", "~"), of: inner }) },
    { weight: 1, arbitrary: match },
    { weight: 2, arbitrary: tree(0) },
  );
}

/** With only the parentheses that it needs, so that the parser's precedence is on trial. */
export function print(node: Tree, least = 0): string {
  if ("field" in node) return node.index === undefined ? node.field : `${node.field}[${node.index}]`;
  if ("unary" in node) return node.unary + print(node.of, BINDING.length);
  if ("constant" in node) {
    const { constant: value } = node;
    if (typeof value === "string") return `'${value.replace("'", "\\27")}'`;
    return typeof value === "number" ? value.toFixed(2) : `${value}`;
  }
  const level = BINDING.findIndex((operators) => operators.includes(node.binary));
  const text = `${print(node.left, level)} ${node.binary} ${print(node.right, level + 1)}`;
  return level < least ? `(${text})` : text;
}

export function truth(node: Tree, values: Data): boolean {
  if ("field" in node) return (values[node.field]?.length ?? 0) > (typeof node.index === "number" ? node.index : 0);
  return possible(node, values).some((value) => Number(number(value)) !== 0);
}

function possible(node: Tree, values: Data): Datum[] {
  const bit = (holds: boolean) => [holds ? 1n : 0n];
  if ("constant" in node) return [node.constant];
  if ("field" in node) {
    const all = values[node.field] ?? [];
    return node.index === "?" ? (all.length > 0 ? all : [""]) : [all[node.index ?? 0] ?? ""];
  }
  if ("unary" in node) {
    if (node.unary === "!") return bit(!truth(node.of, values));
    return possible(node.of, values).map((value) => {
      if (node.unary === "~") return -whole(value) - 1n;
      return node.unary === "-" ? calculate("*", -1n, value) : number(value);
    });
  }
  const { binary, left, right } = node;
  if (binary === "&&") return bit(truth(left, values) && truth(right, values));
  if (binary === "||") return bit(truth(left, values) || truth(right, values));
  const side = (each: Tree) => (binary === "^" && "field" in each ? bit(truth(each, values)) : possible(each, values));
  const pairs = side(left).flatMap((a) => side(right).map((b) => [a, b] as const));
  if (/^[-+*/%^]$/.test(binary)) return pairs.map(([a, b]) => calculate(binary, a, b));
  const quoted = [left, right].some((each) => "constant" in each && typeof each.constant === "string");
  return bit(pairs.some(([a, b]) => related(binary, a, b, quoted)));
}

function related(operator: string, a: Datum, b: Datum, quoted: boolean): boolean {
  if (operator.includes("%")) return new RegExp(`^(?:${b})$`, "u").test(text(a)) === (operator === "%%");
  const [x, y] =
    quoted || (typeof a === "string" && typeof b === "string")
      ? [Buffer.compare(Buffer.from(text(a)), Buffer.from(text(b))), 0]
      : [number(a), number(b)];
  if (Number.isNaN(x) || Number.isNaN(y)) return operator === "!=";
  const order = x < y ? "<" : x > y ? ">" : "=";
  return operator === "!=" ? order !== "=" : operator.includes(order);
}

function calculate(operator: string, a: Datum, b: Datum): Datum {
  if (operator === "^") return whole(a) ^ whole(b);
  const integral = typeof number(a) === "bigint" && typeof number(b) === "bigint";
  const [x, y] = [a, b].map((value) => (integral ? number(value) : Number(number(value)))) as [number, number];
  const zero = integral ? 0n : 0;
  const results = {
    "+": x + y,
    "-": x - y,
    "*": x * y,
    "/": y === zero ? zero : x / y,
    "%": y === zero ? zero : x % y,
  };
  const result = results[operator as keyof typeof results];
  return typeof result === "bigint" ? (BigInt64Array.of(result)[0] as bigint) : result;
}

function number(value: Datum): bigint | number {
  if (typeof value !== "string") return value;
  return value.includes(".") ? Number.parseFloat(value) : BigInt(Number.parseInt(value, 10) || 0);
}

function whole(value: Datum): bigint {
  const read = number(value);
  return BigInt64Array.of(typeof read === "bigint" ? read : BigInt(Math.trunc(read) || 0))[0] as bigint;
}

function text(value: Datum): string {
  if (typeof value !== "number") return `${value}`;
  if (Number.isNaN(value)) return "nan";
  return Math.abs(value) < 1e21 ? value.toFixed(6) : `${BigInt(value)}.000000`;
}
