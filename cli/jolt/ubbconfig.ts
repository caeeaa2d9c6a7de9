import type { Report } from "../../lib/definitions/report.ts";
import { lineFinder } from "../../lib/definitions/text.ts";
import { hasPlaceholder } from "./address.ts";

// A file holds passwords, and a damaged one may hold them anywhere, so no message here quotes it.

export interface Parameter {
  readonly value: string;
  readonly line: number;
}

export interface Entry {
  readonly name: string;
  readonly line: number;
  /** By their keys in upper case. */
  readonly parameters: Map<string, Parameter>;
  /** What the DEFAULT: entries before it give. */
  readonly defaults: ReadonlyMap<string, Parameter>;
}

export interface Section {
  /** In upper case. RESOURCES has one entry, with no name. */
  readonly name: string;
  readonly line: number;
  readonly entries: Entry[];
}

/** No release has nearly as many, and each DEFAULT: copies them. */
const MAX_DEFAULTS = 256;

const BLANK = String.raw`[^\S\n]`;
const QUOTE = '["“”]';
const CLOSING = String.raw`${QUOTE}(?![^\s#,])`;
/** With escapes on one line; or else with none, as in a Windows path, up to a quote that opens no other string. */
const STRING = String.raw`${QUOTE}(?:(?:[^"“”\\\n]|\\.)*${CLOSING}|(?:(?!\n${BLANK}{0,80}\*)[^"“”])*(?<!=${BLANK}{0,8})${CLOSING})`;
const GAP = String.raw`\{[^{}\n]{0,200}\}|<[^<>\n]{0,200}>`;
const BARE = String.raw`(?:${GAP}|${BLANK}{0,8},${BLANK}{0,8}|[^\s#"“”])+`;

const sticky = (pattern: string): RegExp => new RegExp(pattern, "iy");
const NOTHING = sticky(String.raw`(?:\s|#[^\n]*|\\(?=${BLANK}*\n))*`);
const SECTION = sticky(String.raw`\*${BLANK}*(\w+)`);
const DEFAULT = sticky(`DEFAULT${BLANK}*:`);
const KEY = sticky(String.raw`(\w+)${BLANK}*=`);
const RESOURCE_KEY = sticky(String.raw`(\w+)(?:${BLANK}*=|(?![^\s#"“”]))`);
const VALUE = sticky(String.raw`\s*(${STRING})|(?!${BLANK}+\w+${BLANK}*=)${BLANK}*(${BARE})`);
const WORD = sticky(`(${STRING})|(${BARE})`);
const REST_OF_LINE = sticky(String.raw`[^\n]+`);

export function readUbbconfig(text: string, report: Report): Section[] {
  return new Reader(text, report).read();
}

export function parameterOf({ parameters, defaults }: Entry, key: string): Parameter | undefined {
  return parameters.get(key) ?? defaults.get(key);
}

/** The format is free: a word that no "=" follows begins an entry, however it is indented. */
class Reader {
  readonly #text: string;
  readonly #report: Report;
  readonly #lineAt: (offset: number) => number;
  readonly #sections: Section[] = [];
  #offset = 0;
  #lastLine = 0;
  #entry: Entry | undefined;
  #defaults: ReadonlyMap<string, Parameter> = new Map();

  constructor(text: string, report: Report) {
    this.#text = text;
    this.#report = report;
    this.#lineAt = lineFinder(text);
  }

  read(): Section[] {
    for (this.#take(NOTHING); this.#offset < this.#text.length; this.#take(NOTHING)) {
      this.#item(this.#lineAt(this.#offset));
      this.#lastLine = this.#lineAt(this.#offset);
    }
    return this.#sections;
  }

  #item(line: number): void {
    const beginsLine = line > this.#lastLine;
    const header = beginsLine ? this.#take(SECTION)?.[1] : undefined;
    if (header !== undefined) return this.#beginSection(header.toUpperCase(), line);
    const section = this.#sections.at(-1);
    if (section === undefined) {
      this.#take(REST_OF_LINE);
      return this.#report.recurring(line, "this line is in no section, and was skipped");
    }
    const inResources = section.name === "RESOURCES";
    if (!inResources && this.#take(DEFAULT)) return this.#beginEntry(undefined, line);
    const key = this.#take(inResources ? RESOURCE_KEY : KEY)?.[1];
    if (key !== undefined) return this.#parameter(key.toUpperCase(), line);
    this.#word(line, beginsLine && !inResources);
  }

  #word(line: number, mayBeName: boolean): void {
    const isIndented = this.#text[this.#offset - 1] !== "\n";
    const word = this.#take(WORD);
    if (word === undefined) {
      this.#take(REST_OF_LINE);
      return this.#report.error(line, "a quote is not closed, or has text right after its end");
    }
    const standsForParameters = isIndented && this.#entry !== undefined && hasPlaceholder(word[2] ?? "");
    if (standsForParameters) this.#report.warning(line, "a template's gap stands for parameters, which are not known");
    else if (mayBeName) this.#beginEntry(textOf(word), line);
    else
      this.#report.recurring(line, "a word that is not part of a parameter was skipped; does a value lack its quotes?");
  }

  #parameter(key: string, line: number): void {
    const value = textOf(this.#take(VALUE));
    if (this.#entry === undefined)
      return this.#report.error(line, "a parameter comes before the section's first entry");
    const earlier = this.#entry.parameters.get(key);
    if (earlier !== undefined && earlier.value !== value) {
      this.#report.warning(line, `a parameter of line ${earlier.line} is set again, and this value wins`);
    }
    this.#entry.parameters.set(key, { value, line });
  }

  #beginSection(name: string, line: number): void {
    this.#sections.push({ name, line, entries: [] });
    this.#entry = undefined;
    this.#defaults = new Map();
    if (name === "RESOURCES") this.#beginEntry("", line);
  }

  /** One with no name is a DEFAULT:. It adds to those before it, or clears them if it has no parameter. */
  #beginEntry(name: string | undefined, line: number): void {
    const previous = this.#entry;
    if (previous?.name === "DEFAULT:") {
      const merged = new Map(previous.parameters.size === 0 ? [] : [...this.#defaults, ...previous.parameters]);
      if (merged.size <= MAX_DEFAULTS) this.#defaults = merged;
      else this.#report.error(previous.line, `there are more than ${MAX_DEFAULTS} defaults`);
    }
    this.#entry = { name: name ?? "DEFAULT:", line, parameters: new Map(), defaults: this.#defaults };
    if (name !== undefined) this.#sections.at(-1)?.entries.push(this.#entry);
  }

  #take(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.#offset;
    const match = pattern.exec(this.#text) ?? undefined;
    if (match !== undefined) this.#offset = pattern.lastIndex;
    return match;
  }
}

function textOf(match: RegExpExecArray | undefined): string {
  const [, quoted, bare = ""] = match ?? [];
  return (quoted?.slice(1, -1).replaceAll("\\\n", "").replaceAll('\\"', '"') ?? bare).trim();
}
