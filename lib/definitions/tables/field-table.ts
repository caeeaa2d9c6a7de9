import { quoteName } from "../../buffers/field.ts";
import { FieldType } from "../../gen/cufflink/v1/buffer.ts";
import type { Report } from "../report.ts";
import { readCount, standInTypes, typeSpellings } from "../spellings.ts";
import { linesOf } from "../text.ts";
import { isComment, type TableField } from "./tables.ts";

const TYPES = "short, long, char, float, double, string, carray, ptr, fml32, view32 or mbstring";

/** Reads an FML field table: lines of `NAME NUMBER TYPE [FLAGS [comment]]`. */
export function readFieldTable(text: string, report: Report): TableField[] {
  const fields: TableField[] = [];
  let base = 0;
  for (const [content, line] of linesOf(text)) {
    if (isComment(content)) continue;
    if (content.startsWith("*")) {
      const stated = readCount(/^\*\s*base\s*(\d+)(?![\w.,])/i.exec(content)?.[1] ?? "");
      if (stated === undefined) report.error(line, `${quoteName(content)} is not *base and a whole number`);
      base = stated ?? base;
      continue;
    }
    const [name = "", written = "", typeWord] = content.split(/\s+/, 3);
    const number = readCount(written);
    const word = typeWord?.replace(/#.*/s, "").toLowerCase() ?? "";
    const type = word === "ptr" ? FieldType.UNSPECIFIED : (typeSpellings.read(word) ?? standInTypes.read(word));
    const label = `field ${quoteName(name)}`;
    if (typeWord === undefined) report.error(line, `${quoteName(content)} is not a name, a number and a type`);
    else if (number === undefined) report.error(line, `the number of ${label} cannot be ${quoteName(written)}`);
    else if (type === undefined) report.error(line, `the type of ${label} cannot be ${quoteName(word)}: use ${TYPES}`);
    else fields.push({ name, number: base + number, type, word, report, line });
  }
  return fields;
}
