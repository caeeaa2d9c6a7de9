import { Mistake } from "./errors.ts";
import { textOfString, type Value, wrapped } from "./values.ts";

export interface Token {
  readonly kind: "constant" | "name" | "symbol" | "end";
  readonly source: string;
  readonly offset: number;
  readonly value?: Value;
}

const SPACE = /\s*/y;
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?/y;
const NAME = /[\p{L}_][\p{L}\p{N}_]*/uy;
const STRING = /'[^']*'/y;
const SYMBOL = /\|\||&&|==|!=|%%|!%|<=|>=|<<|>>|<>|[-+*/%^!~<>()[\]?]/y;

/** What people bring from other languages, and what to write here. */
const FOREIGN: Readonly<Record<string, string>> = {
  "<<": "there are no shifts",
  ">>": "there are no shifts",
  "<>": 'write "!=" for "<>"',
  "&": 'write "&&" for "&"',
  "|": 'write "||" for "|"',
  "=": 'write "==" for "="',
  '"': "a string goes in single quotes",
  "'": "this string is never closed",
};

export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let offset = 0;
  for (;;) {
    offset += (matchAt(SPACE, source, offset) as string).length;
    if (offset === source.length) return [...tokens, { kind: "end", source: "", offset }];
    const token = tokenAt(source, offset);
    tokens.push(token);
    offset += token.source.length;
  }
}

function tokenAt(source: string, offset: number): Token {
  const number = matchAt(NUMBER, source, offset);
  if (number !== undefined) return { kind: "constant", source: number, offset, value: numberOf(number, offset) };
  const string = matchAt(STRING, source, offset);
  if (string !== undefined) return { kind: "constant", source: string, offset, value: textOf(string) };
  const name = matchAt(NAME, source, offset);
  if (name !== undefined) return { kind: "name", source: name, offset };
  const symbol = matchAt(SYMBOL, source, offset);
  if (symbol !== undefined && FOREIGN[symbol] === undefined) return { kind: "symbol", source: symbol, offset };
  const stray = symbol ?? String.fromCodePoint(source.codePointAt(offset) as number);
  throw new Mistake(offset, FOREIGN[stray] ?? `${JSON.stringify(stray)} has no meaning here`);
}

function matchAt(pattern: RegExp, source: string, offset: number): string | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(source)?.[0];
}

function numberOf(source: string, offset: number): Value {
  const value = /^\d+$/.test(source) ? BigInt(source) : Number(source);
  if (typeof value === "bigint" ? value === wrapped(value) : Number.isFinite(value)) return value;
  throw new Mistake(offset, `this number does not fit in ${typeof value === "bigint" ? "64 bits" : "a double"}`);
}

/** Any other backslash stays, so that a pattern such as 'a\.b' is written as usual. */
function textOf(quoted: string): string {
  return textOfString(quoted.slice(1, -1)).replace(/\\([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
}
