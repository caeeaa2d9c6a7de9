import { quoteName } from "../../buffers/field.ts";
import { soleType } from "../../buffers/shape.ts";
import { bufferTypeName, fieldTypeName } from "../../buffers/type-names.ts";
import { BufferType, FieldType } from "../../gen/cufflink/v1/buffer.ts";
import type { Parameter } from "../../gen/cufflink/v1/definition.ts";
import type { Report } from "../report.ts";
import {
  type Access,
  bufferSpellings,
  MAX_COUNT,
  readCount,
  type Spellings,
  standInBuffers,
  standInTypes,
  typeSpellings,
} from "../spellings.ts";
import type { Block } from "./blocks.ts";
import type { Key } from "./keys.ts";

/** The values of one block. Each getter reports a bad value, and then gives what it gives for an absent one. */
export class Values {
  readonly #block: Block;
  readonly #report: Report;

  constructor(block: Block, report: Report) {
    this.#block = block;
    this.#report = report;
  }

  ownName(): string {
    return this.#checked(this.#block.name, this.#block.line);
  }

  name(key: Key): string {
    const entry = this.#block.entries.get(key);
    if (entry?.value === "") this.#report.recurring(entry.line, `${key} has no value, so it is skipped`);
    return entry === undefined ? "" : this.#checked(entry.value, entry.line);
  }

  text(key: Key): string {
    return this.#block.entries.get(key)?.value.replaceAll("\\\\", "\\") ?? "";
  }

  word<Value>(key: Key, spellings: Spellings<Value>): Value | undefined {
    const entry = this.#block.entries.get(key);
    if (entry === undefined) return undefined;
    const value = spellings.read(entry.value);
    if (value === undefined) this.#report.error(entry.line, spellings.complaint(key, entry.value));
    return value;
  }

  count(key: Key): number | undefined {
    const entry = this.#block.entries.get(key);
    if (entry === undefined) return undefined;
    const count = readCount(entry.value);
    const rule = `use a whole number from 0 to ${MAX_COUNT}`;
    if (count === undefined) this.#report.error(entry.line, `${key} cannot be ${quoteName(entry.value)}: ${rule}`);
    return count;
  }

  type(): FieldType | undefined {
    const entry = this.#block.entries.get("type");
    const standIn = entry === undefined ? undefined : standInTypes.read(entry.value);
    if (entry === undefined || standIn === undefined) return this.word("type", typeSpellings);
    this.#report.recurring(entry.line, `type ${entry.value.toLowerCase()} is taken as ${fieldTypeName(standIn)}`);
    return standIn;
  }

  buffer(key: Key, parameters: readonly Parameter[], direction: keyof Access): BufferType | undefined {
    const entry = this.#block.entries.get(key);
    let standIn = entry === undefined ? undefined : standInBuffers.read(entry.value);
    if (entry === undefined || standIn === undefined) return this.word(key, bufferSpellings);
    // Files give the one parameter of an XML or MBSTRING buffer either type.
    const stated = soleType(standIn) && parameters.find((parameter) => parameter[direction])?.type;
    if (stated === FieldType.STRING) standIn = BufferType.STRING;
    if (stated === FieldType.CARRAY) standIn = BufferType.CARRAY;
    this.#report.recurring(entry.line, `buffer ${entry.value.toUpperCase()} is taken as ${bufferTypeName(standIn)}`);
    return standIn;
  }

  /** For a keyword of which we have only the usual value. */
  expect(key: Key, usual: string, reason: string): void {
    const entry = this.#block.entries.get(key);
    if (entry === undefined || entry.value.toLowerCase() === usual) return;
    this.#report.recurring(entry.line, `${key} ${quoteName(entry.value.toLowerCase())} is skipped: ${reason}`);
  }

  /** Gives `applies` back, after a warning if the keyword is there and does not apply. */
  onlyIf(applies: boolean, key: Key, owner: string): boolean {
    const entry = applies ? undefined : this.#block.entries.get(key);
    if (entry !== undefined) this.#report.recurring(entry.line, `only ${owner} has a ${key}, so this one is skipped`);
    return applies;
  }

  /** The format has no quoting, so quotes or a second keyword would silently become part of a name. */
  #checked(name: string, line: number): string {
    if (/[\s="'\u2018-\u201f\p{Cf}]/u.test(name)) {
      const rule = "a line holds one keyword and its bare value";
      this.#report.error(
        line,
        `the name ${quoteName(name)} has a blank, a quote, a = or an invisible character: ${rule}`,
      );
    }
    return name;
  }
}
