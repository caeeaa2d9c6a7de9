import { quoteName } from "../buffers/field.ts";
import { fieldTypes } from "../buffers/type-names.ts";
import { BufferType, type FieldType } from "../gen/cufflink/v1/buffer.ts";
import type { Parameter } from "../gen/cufflink/v1/definition.ts";

/** The words that a file may use for some values. Their letter case means nothing. */
export class Spellings<Value> {
  readonly #values: ReadonlyMap<string, Value>;
  readonly #usual: readonly string[];

  constructor(usual: Readonly<Record<string, Value>>, others: Readonly<Record<string, Value>> = {}) {
    this.#values = new Map(Object.entries({ ...usual, ...others }).map(([word, value]) => [word.toLowerCase(), value]));
    this.#usual = Object.keys(usual);
  }

  read(word: string): Value | undefined {
    return this.#values.get(word.toLowerCase());
  }

  /** What to say when `read` does not know the word. */
  complaint(key: string, word: string): string {
    return `${key} cannot be ${quoteName(word)}: use ${this.#usual.slice(0, -1).join(", ")} or ${this.#usual.at(-1)}`;
  }
}

const { STRING, CARRAY, FML, FML32, VIEW, VIEW32 } = BufferType;

export const bufferSpellings = new Spellings<BufferType>(
  { FML, FML32, VIEW, VIEW32, STRING, CARRAY },
  { X_OCTET: CARRAY, X_COMMON: VIEW, X_C_TYPE: VIEW },
);

export const typeSpellings = new Spellings<FieldType>(fieldTypes, { int: fieldTypes.integer, char: fieldTypes.byte });

/** TUXEDO's types that we lack, each with the one that holds its values. */
export const standInTypes = new Spellings<FieldType>({
  mbstring: fieldTypes.string,
  xml: fieldTypes.carray,
  dec_t: fieldTypes.string,
  bool: fieldTypes.byte,
  boolean: fieldTypes.byte,
  wchar_t: fieldTypes.string,
  "signed char": fieldTypes.byte,
  "unsigned char": fieldTypes.short,
  "unsigned short": fieldTypes.integer,
  "unsigned int": fieldTypes.long,
  "unsigned long": fieldTypes.long,
  "long long": fieldTypes.long,
  "unsigned long long": fieldTypes.long,
  "long double": fieldTypes.double,
});

/** Likewise for buffers. An XML document names its own encoding, so it travels as bytes. NULL is no buffer at all. */
export const standInBuffers = new Spellings<BufferType>({ XML: CARRAY, MBSTRING: STRING, NULL: FML32 });

export const flagSpellings = new Spellings(
  { true: true, false: false },
  { y: true, n: false, yes: true, no: false, 1: true, 0: false },
);

export type Access = Pick<Parameter, "input" | "output" | "error">;

const ACCESS_NAMES = ["in", "out", "inout", "noaccess", "err", "inerr", "outerr", "inouterr"];

export const accessSpellings = new Spellings<Access>(
  Object.fromEntries(
    ACCESS_NAMES.map((name) => [
      name,
      { input: name.startsWith("in"), output: name.includes("out"), error: name.endsWith("err") },
    ]),
  ),
);

export function accessName({ input, output, error }: Access): string {
  return `${input ? "in" : ""}${output ? "out" : ""}${error ? "err" : ""}` || "noaccess";
}

export const MAX_COUNT = 2 ** 32 - 1;

/** A count or a size. Undefined unless it is a whole number that the wire contract can hold. */
export function readCount(text: string): number | undefined {
  return /^\+?\d+(?:\.0)?$/.test(text) && Number(text) <= MAX_COUNT ? Number(text) : undefined;
}
