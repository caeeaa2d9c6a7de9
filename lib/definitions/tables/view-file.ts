import { quoteName } from "../../buffers/field.ts";
import { FieldType } from "../../gen/cufflink/v1/buffer.ts";
import { mention, type Place, type Report } from "../report.ts";
import { readCount, standInTypes, typeSpellings } from "../spellings.ts";
import { linesOf } from "../text.ts";
import { leadingConstant, readNullValue } from "./null-value.ts";
import type { TableIndex } from "./table-index.ts";
import { isComment, isSized, type Member, type View } from "./tables.ts";

const TYPES = "int, short, long, char, float, double, string, carray or dec_t";
const COLUMNS = "type cname fbname count flags size null";
const TRAILING_COMMENT = /^(?:#|\/\*|\/\/|$)/;

/** Later releases have C's types of several words. A dec_t's size is two numbers. */
const MEMBER =
  /^((?:(?:un)?signed\s+)?(?:long\s+(?:long|double)(?=\s+\S+\s+\S+\s+\d)|\S+))\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s+(\d+\s*,\s*\d+|\S+)\s*(.*)$/is;

/** Reads the source of VIEW descriptions. A member whose type is `-` takes that of its field in `tables`. */
export function readViewFile(text: string, report: Report, tables: TableIndex): View[] {
  const views: View[] = [];
  let open: { readonly view: View; readonly names: Map<string, Member> } | undefined;
  for (const [content, line] of linesOf(text)) {
    if (isComment(content)) continue;
    const [first = "", second = "", third = ""] = content.split(/\s+/, 3);
    const keyword = first.toUpperCase();
    if (keyword === "VIEW") {
      if (open !== undefined)
        report.error(line, `this VIEW is inside that of line ${open.view.line}, which has no END`);
      if (TRAILING_COMMENT.test(second) || !TRAILING_COMMENT.test(third)) report.error(line, "VIEW takes one name");
      open = { view: { name: second, members: [], report, line }, names: new Map() };
      views.push(open.view);
    } else if (keyword === "END") {
      if (open === undefined) report.error(line, "this END has no VIEW before it");
      open = undefined;
    } else if (open === undefined) report.error(line, `${quoteName(content)} is outside any VIEW`);
    else {
      const member = readMember(content, { report, line }, tables);
      if (member === undefined) continue;
      const earlier = open.names.get(member.name);
      if (earlier !== undefined)
        report.error(line, `member ${quoteName(member.name)} is also ${mention(earlier, report)}`);
      open.names.set(member.name, member);
      open.view.members.push(member);
    }
  }
  if (open !== undefined) report.error(open.view.line, `view ${quoteName(open.view.name)} has no END`);
  return views;
}

function readMember(content: string, place: Place, tables: TableIndex): Member | undefined {
  const { report, line } = place;
  const refuse = (problem: string): undefined => void report.error(line, problem);
  const [, typeWord, name = "", field = "", counted = "", flags = "", size = "", rest = ""] =
    MEMBER.exec(content) ?? [];
  if (typeWord === undefined) return refuse(`a member has seven columns: ${COLUMNS}`);
  const label = `member ${quoteName(name)}`;
  const word = typeWord === "-" ? tables.fieldsNamed(field)[0]?.word : typeWord.toLowerCase().replace(/\s+/g, " ");
  if (word === undefined)
    return refuse(`${label} has no type, and no field table that was given has ${quoteName(field)}`);
  const type = word === "struct" ? FieldType.VIEW32 : (typeSpellings.read(word) ?? standInTypes.read(word));
  if (type === undefined) return refuse(`the type of ${label} cannot be ${quoteName(word)}: use ${TYPES}`);
  const count = counted === "-" ? 1 : readCount(counted);
  if (!count) return refuse(`the count of ${label} cannot be ${quoteName(counted)}: use a whole number from 1`);
  if (!/^(?:-|[CFLNPS,]+)$/i.test(flags)) {
    return refuse(`the flags of ${label} cannot be ${quoteName(flags)}: use - or some of C, F, L, N, P and S`);
  }
  const maxBytes = isSized(type) && word !== "dec_t" && word !== "wchar_t" ? readSize(size, word, place) : 0;
  if (maxBytes === undefined)
    return refuse(`the size of ${label} cannot be ${quoteName(size)}: use a whole number from 1`);

  const constant = TRAILING_COMMENT.test(rest) ? "" : (leadingConstant(rest) ?? rest);
  if (constant === "") report.recurring(line, "the member has no null column, so its null value is zero or empty");
  const after = rest.slice(constant.length).trim();
  if (!TRAILING_COMMENT.test(after)) report.warning(line, `${quoteName(after)} follows the null value, and is skipped`);
  const nullValue = readNullValue(constant, { type, maxBytes, isPadded: /P/i.test(flags) }, place);
  const fieldName = field === "-" ? "" : field;
  return { name, fieldName, type, word, count, maxBytes, nullValue, view: word === "struct" ? name : "", ...place };
}

function readSize(size: string, word: string, { report, line }: Place): number | undefined {
  if (size === "-") {
    report.recurring(line, "the member has no size, so its length has no limit");
    return 0;
  }
  const bytes = readCount(size) || undefined;
  if (bytes === undefined || word !== "string") return bytes;
  // To a definition, a size of 0 means no limit.
  if (bytes === 1) report.recurring(line, "a string of size 1 has room only for its terminator, and is allowed 1 byte");
  return Math.max(bytes - 1, 1);
}
