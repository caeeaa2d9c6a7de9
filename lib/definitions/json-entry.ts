import { quoteName } from "../buffers/field.ts";
import { JsonNumber, type JsonObject, type JsonValue } from "../buffers/json-parser.ts";
import type { Report } from "./report.ts";
import { MAX_COUNT, readCount, type Spellings } from "./spellings.ts";

/** One object of a JSON file. Each getter reports a value of the wrong kind, and then gives undefined. */
export class JsonEntry {
  /** The line on which the object begins. */
  readonly line: number;
  readonly #object: JsonObject;
  readonly #label: string;
  readonly #report: Report;
  readonly #asked: string[] = [];

  constructor(object: JsonObject, kind: string, line: number, report: Report) {
    const name = object.get("name");
    this.line = line;
    this.#object = object;
    this.#label = typeof name === "string" ? `${kind} ${quoteName(name)}` : `the ${kind}`;
    this.#report = report;
  }

  require(...keys: string[]): void {
    for (const key of keys) if (!this.#object.has(key)) this.#report.error(this.line, `${this.#label} has no ${key}`);
  }

  /** For a key whose default may not be what the author meant. */
  expect(key: string, fallback: string): void {
    if (this.#object.has(key)) return;
    this.#report.warning(this.line, `${this.#label} has no ${key}, so it is taken as ${fallback}`);
  }

  text(key: string): string | undefined {
    return this.#get(key, "a string", (value) => (typeof value === "string" ? value : undefined));
  }

  flag(key: string): boolean | undefined {
    return this.#get(key, "true or false", (value) => (typeof value === "boolean" ? value : undefined));
  }

  count(key: string): number | undefined {
    // A script that turns a table into JSON often leaves its numbers as text.
    const read = (value: JsonValue): number | undefined => {
      const text = value instanceof JsonNumber ? value.text : value;
      return typeof text === "string" ? readCount(text) : undefined;
    };
    return this.#get(key, `a whole number from 0 to ${MAX_COUNT}`, read);
  }

  word<Value>(key: string, spellings: Spellings<Value>): Value | undefined {
    const word = this.text(key);
    if (word === undefined) return undefined;
    const value = spellings.read(word.trim());
    if (value === undefined) this.#error(spellings.complaint(key, word));
    return value;
  }

  objects(key: string): JsonObject[] {
    const read = (value: JsonValue): JsonObject[] | undefined =>
      Array.isArray(value) && value.every((item) => item instanceof Map) ? value : undefined;
    return this.#get(key, "an array of objects", read) ?? [];
  }

  /** Reports the keys that no getter asked for. */
  finish(): void {
    for (const key of this.#object.keys()) {
      if (!this.#asked.includes(key)) this.#error(`${quoteName(key)} is not a key: use ${this.#asked.join(", ")}`);
    }
  }

  #get<Value>(key: string, kind: string, read: (value: JsonValue) => Value | undefined): Value | undefined {
    this.#asked.push(key);
    const json = this.#object.get(key);
    if (json === undefined) return undefined;
    const value = read(json);
    if (value === undefined) this.#error(`${key} must be ${kind}`);
    return value;
  }

  #error(problem: string): void {
    this.#report.error(this.line, `${this.#label}: ${problem}`);
  }
}
