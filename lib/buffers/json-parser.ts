import { quoteName } from "./field.ts";

/** A number as it was written, so that the reader decides how to hold it. */
export class JsonNumber {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export type JsonObject = Map<string, JsonValue>;
export type JsonValue = string | boolean | null | JsonNumber | JsonValue[] | JsonObject;

/** Its message never quotes a value. */
export class JsonError extends Error {
  readonly kind: "syntax" | "depth" | "size";
  /** In UTF-16 code units from the start of the text. */
  readonly offset: number;

  constructor(kind: "syntax" | "depth" | "size", message: string, offset: number) {
    super(message);
    this.kind = kind;
    this.offset = offset;
  }
}

export interface JsonOptions {
  /** The most objects and arrays inside one another. */
  readonly maxNesting: number;
  /** The most objects, arrays and keys together. */
  readonly maxParts?: number;
  /** Told where each object begins, for messages that give a line. */
  readonly onObject?: (object: JsonObject, offset: number) => void;
}

/**
 * Parses RFC 8259 and loses nothing. `JSON.parse` rounds large integers, keeps only the last of two equal
 * keys and lets half a surrogate pair through; here the first stay exact and the others are errors.
 */
export function parseJson(text: string, options: JsonOptions): JsonValue {
  return new Parser(text, options).document();
}

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids exactly these inside a string
const PLAIN_RUN = /[^"\\\x00-\x1f]*/y;
const LITERALS = [true, false, null];

class Parser {
  readonly #text: string;
  readonly #options: JsonOptions;
  #at = 0;
  #parts = 0;

  constructor(text: string, options: JsonOptions) {
    this.#text = text;
    this.#options = options;
  }

  document(): JsonValue {
    const value = this.#value(0);
    if (this.#peek() !== undefined) throw this.#expected("the end");
    return value;
  }

  #value(nesting: number): JsonValue {
    const first = this.#peek();
    if (first === '"') return this.#string();
    if (first === "{" || first === "[") {
      if (nesting >= this.#options.maxNesting) throw new JsonError("depth", "it is nested too deeply", this.#at);
      this.#countPart();
      return first === "{" ? this.#object(nesting + 1) : this.#array(nesting + 1);
    }
    const start = this.#at;
    if (this.#skip(NUMBER)) return new JsonNumber(this.#text.slice(start, this.#at));
    const literal = LITERALS.find((candidate) => this.#text.startsWith(String(candidate), start));
    if (literal === undefined) throw this.#expected("a value");
    this.#at += String(literal).length;
    return literal;
  }

  #object(nesting: number): JsonObject {
    const object: JsonObject = new Map();
    this.#options.onObject?.(object, this.#at);
    this.#at++;
    if (this.#take("}")) return object;
    do {
      if (this.#peek() !== '"') throw this.#expected("a key in double quotes");
      const start = this.#at;
      const key = this.#string();
      this.#countPart();
      if (object.has(key)) throw new JsonError("syntax", `the key ${quoteName(key)} is repeated`, start);
      if (!this.#take(":")) throw this.#expected("a colon");
      object.set(key, this.#value(nesting));
    } while (this.#take(","));
    if (!this.#take("}")) throw this.#expected("a comma or a closing brace");
    return object;
  }

  #array(nesting: number): JsonValue[] {
    const array: JsonValue[] = [];
    this.#at++;
    if (this.#take("]")) return array;
    do array.push(this.#value(nesting));
    while (this.#take(","));
    if (!this.#take("]")) throw this.#expected("a comma or a closing bracket");
    return array;
  }

  #string(): string {
    const start = this.#at++;
    let escaped = false;
    while (this.#skip(PLAIN_RUN) && this.#text[this.#at] === "\\") {
      escaped = true;
      this.#at += 2;
    }
    if (this.#text[this.#at] !== '"') throw this.#expected("a closing quote");
    this.#at++;
    if (!escaped) return this.#text.slice(start + 1, this.#at - 1);
    let value: string;
    try {
      value = JSON.parse(this.#text.slice(start, this.#at));
    } catch {
      throw new JsonError("syntax", "a string has an unknown escape", start);
    }
    if (!value.isWellFormed()) throw new JsonError("syntax", "a string has half of a surrogate pair", start);
    return value;
  }

  #countPart(): void {
    if (++this.#parts > (this.#options.maxParts ?? Infinity)) throw new JsonError("size", "it is too large", this.#at);
  }

  #skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.#at;
    if (!pattern.test(this.#text)) return false;
    this.#at = pattern.lastIndex;
    return true;
  }

  /** The next character that is not white space. */
  #peek(): string | undefined {
    let next = this.#text[this.#at];
    while (next === " " || next === "\n" || next === "\r" || next === "\t") next = this.#text[++this.#at];
    return next;
  }

  #take(character: string): boolean {
    if (this.#peek() !== character) return false;
    this.#at++;
    return true;
  }

  #expected(what: string): JsonError {
    const ended = this.#at >= this.#text.length;
    const message = ended ? `it ends where ${what} should be` : `expected ${what}${this.#likelyCause()}`;
    return new JsonError("syntax", message, this.#at);
  }

  /** What people who know JavaScript write by hand. */
  #likelyCause(): string {
    const next = this.#text.slice(this.#at, this.#at + 2);
    if (/^(?:\/[/*]|#)/.test(next)) return " (JSON has no comments)";
    if (next.startsWith("'")) return " (JSON has no single quotes)";
    const followsComma = this.#text.slice(0, this.#at).trimEnd().endsWith(",");
    return followsComma && /^[\]}]/.test(next) ? " (JSON has no comma after the last item)" : "";
  }
}
