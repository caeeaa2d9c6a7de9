import { quoteName } from "../../buffers/field.ts";
import type { Report } from "../report.ts";
import { linesOf } from "../text.ts";
import type { Entry } from "./blocks.ts";
import { BULK_KEYS, isText, keyOf } from "./keys.ts";

/** A metadata file is written by many tools and releases, so an unknown keyword in one is no error. */
export type Dialect = "bulk" | "metadata";

export type Statement = Entry | { readonly key: "(" | ")"; readonly line: number };

/** Begins the line that names the package of the services after it. To Jolt's loader it is a line with no `=`. */
export const PACKAGE_MARK = "#cufflink package ";

export type PackageLine = { readonly key: "package"; readonly value: string };

/** What the lines of a bulk or metadata file say, without comments and prose. */
export function* statementsOf(text: string, dialect: Dialect, report: Report): Generator<Statement | PackageLine> {
  for (const [content, line] of joinedLines(text, report)) {
    if (content.startsWith("#")) {
      if (content.startsWith(PACKAGE_MARK)) yield { key: "package", value: content.slice(PACKAGE_MARK.length).trim() };
    } else if (/^[()][()\s]*(?:#|$)/.test(content)) {
      for (const key of content.replace(/#.*/s, "")) if (key === "(" || key === ")") yield { key, line };
    } else {
      const entry = readEntry(content, line, dialect, report);
      if (entry !== undefined) yield entry;
    }
  }
}

/** A value goes on in the next line after an odd number of backslashes. */
function* joinedLines(text: string, report: Report): Generator<[content: string, line: number]> {
  let parts: string[] = [];
  let first = 0;
  for (const [content, line] of linesOf(text)) {
    if (parts.length > 0 && line > first + parts.length) {
      yield [parts.join("").trimEnd(), first];
      parts = [];
    }
    if (parts.length === 0) first = line;
    else if (keyOf(/^(\w+)\s*=/.exec(content)?.[1] ?? "") !== undefined) {
      report.warning(line, "this line is taken as part of the value above, which ends in a backslash");
    }
    const isValue = parts.length > 0 || (content.endsWith("\\") && /^\w+\s*=/.test(content));
    if (isValue && endsInLoneBackslash(content)) parts.push(content.slice(0, -1));
    else if (parts.length === 0) yield [content, line];
    else {
      yield [parts.join("") + content, first];
      parts = [];
    }
  }
  if (parts.length > 0) yield [parts.join("").trimEnd(), first];
}

function endsInLoneBackslash(content: string): boolean {
  let count = 0;
  while (content.at(-1 - count) === "\\") count++;
  return count % 2 === 1;
}

function readEntry(content: string, line: number, dialect: Dialect, report: Report): Entry | undefined {
  const equals = content.indexOf("=");
  if (equals < 0) {
    const [word = ""] = /^[a-z]*/i.exec(content) ?? [];
    const isKey = keyOf(word) !== undefined && (dialect === "metadata" || BULK_KEYS.includes(word.toLowerCase()));
    if (isKey) report.warning(line, `${quoteName(content)} has no =, so the line is skipped`);
    return undefined;
  }
  const word = content.slice(0, equals).trimEnd();
  const key = keyOf(word);
  if (key !== undefined) {
    const value = content.slice(equals + 1);
    const comment = isText(key) ? -1 : value.search(/\s#/);
    return { key, value: (comment < 0 ? value : value.slice(0, comment)).trim(), line };
  }
  if (/^(?:bt|vn)$/i.test(word)) {
    report.error(line, `${word} could be ${word.toLowerCase()}, for input, or ${word.toUpperCase()}, for output`);
  } else if (dialect === "metadata" && /^\w+$/.test(word)) {
    report.recurring(line, `a definition has no place for ${quoteName(word.toLowerCase())}, so it is skipped`);
  } else if (!/^=+$/.test(content)) {
    report.error(line, `${quoteName(word)} is not a keyword: use one of ${BULK_KEYS.join(", ")}`);
  }
  return undefined;
}
