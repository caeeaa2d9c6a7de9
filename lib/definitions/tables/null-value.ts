import { parseNumeric } from "../../buffers/decimal.ts";
import { isNumeric, quoteName } from "../../buffers/field.ts";
import { utf8TextOf } from "../../buffers/member-values.ts";
import { fieldTypeName } from "../../buffers/type-names.ts";
import { FieldType } from "../../gen/cufflink/v1/buffer.ts";
import { KiB } from "../../limits/defaults.ts";
import type { Place } from "../report.ts";
import { isSized } from "./tables.ts";

export interface NullHolder {
  readonly type: FieldType;
  readonly maxBytes: number;
  /** The P flag: the value's last byte fills the rest of the member. */
  readonly isPadded?: boolean;
}

/** So that a short line cannot ask for gigabytes. */
const MAX_PADDED_BYTES = 4 * KiB;

const encoder = new TextEncoder();

const ESCAPES: Readonly<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 };
const BITS: Partial<Record<FieldType, number>> = {
  [FieldType.BYTE]: 8,
  [FieldType.SHORT]: 16,
  [FieldType.INTEGER]: 32,
  [FieldType.LONG]: 64,
};

/** Splits off the C constant with which a text begins. Undefined if its quote is never closed. */
export function leadingConstant(text: string): string | undefined {
  const quote = text[0];
  if (quote !== '"' && quote !== "'") return text.split(/\s/, 1)[0];
  for (let index = 1; index < text.length; index += text[index] === "\\" ? 2 : 1) {
    if (text[index] === quote) return text.slice(0, index + 1);
  }
  return undefined;
}

/** A C constant as the null value of a definition. Undefined stands for zero or empty. */
export function readNullValue(constant: string, holder: NullHolder, place: Place): string | undefined {
  if (/^(?:-|NONE|)$/i.test(constant)) return undefined;
  const { report, line } = place;
  const isQuoted = /^["']/.test(constant);
  if (/^[\u2018-\u201f]/.test(constant) || (isQuoted && leadingConstant(constant) !== constant)) {
    report.error(line, `the null value ${quoteName(constant)} needs the same straight quote at each end`);
    return undefined;
  }
  const body = isQuoted ? constant.slice(1, -1) : constant;
  if (isSized(holder.type)) return textOf(bytesOf(body), holder, place);
  const isCharacter =
    holder.type === FieldType.BYTE ? isQuoted || !/^[+-]?\d/.test(body) : /^'(?:\\|\D')/.test(constant);
  if (isCharacter) {
    const bytes = bytesOf(body);
    if (bytes.length > 1) report.recurring(line, "the null value is longer than a char, so its first byte is taken");
    return String(Int8Array.from(bytes)[0] ?? 0);
  }
  const number = body === "" || !isNumeric(holder.type) ? undefined : numberOf(body, holder.type, place);
  if (number === undefined && body !== "") {
    report.error(line, `${quoteName(constant)} cannot be the null value of a ${fieldTypeName(holder.type)}`);
  }
  return number;
}

/** The reverse of `readNullValue`. */
export function writeNullValue(value: string, type: FieldType): string {
  if (!isSized(type)) return value;
  const inOctal = (character: string): string => `\\${character.charCodeAt(0).toString(8).padStart(3, "0")}`;
  return `"${value.replace(/[\\"]|[^ -~\P{ASCII}]/gu, inOctal)}"`;
}

function bytesOf(body: string): Uint8Array {
  if (!body.includes("\\")) return encoder.encode(body);
  const pieces = [...body.matchAll(/\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|(.))|[^\\]+|\\/gsu)];
  const bytes = pieces.flatMap(([whole, octal, hex, letter]) => {
    if (octal !== undefined) return Number.parseInt(octal, 8);
    if (hex !== undefined) return Number.parseInt(hex, 16);
    return ESCAPES[letter ?? ""] ?? [...encoder.encode(letter ?? whole)];
  });
  return Uint8Array.from(bytes);
}

function textOf(
  all: Uint8Array,
  { type, maxBytes, isPadded }: NullHolder,
  { report, line }: Place,
): string | undefined {
  // A string ends at its first NUL. Those at the end of a carray are the filling that any member has.
  const end = type === FieldType.STRING ? all.indexOf(0) : all.findLastIndex((byte) => byte !== 0) + 1;
  let bytes = end < 0 ? all : all.subarray(0, end);
  if (maxBytes > 0 && bytes.length > maxBytes) {
    report.recurring(line, "the null value is longer than its member, so it is cut to fit");
    bytes = bytes.subarray(0, maxBytes);
  } else if (isPadded && bytes.length === all.length && bytes.length > 0 && maxBytes > bytes.length) {
    if (maxBytes > MAX_PADDED_BYTES) report.recurring(line, `the P flag is skipped past ${MAX_PADDED_BYTES} bytes`);
    else bytes = Uint8Array.from({ length: maxBytes }, (_, index) => all[Math.min(index, all.length - 1)] as number);
  }
  const text = bytes.includes(0) ? undefined : utf8TextOf(bytes);
  if (text !== undefined) return text;
  report.recurring(line, "the null value is not UTF-8 text, so an absent member will be empty");
  return undefined;
}

function numberOf(body: string, type: FieldType, { report, line }: Place): string | undefined {
  if (parseNumeric(body, type) !== undefined) return body;
  const [, sign, digits] = /^([+-]?)(0x[\da-f]{1,16}|\d{1,20})[ul]{0,3}$/i.exec(body) ?? [];
  const bits = BITS[type];
  if (digits === undefined || bits === undefined) {
    const bare = digits === undefined ? body.replace(/[fl]$/i, "") : `${sign}${Number(digits)}`;
    return parseNumeric(bare, type) === undefined ? undefined : bare;
  }
  const integer = sign === "-" ? -BigInt(digits) : BigInt(digits);
  const held = BigInt.asIntN(bits, integer);
  if (held !== integer) {
    report.recurring(line, `the null value ${integer} does not fit ${bits} bits, so it wraps to ${held}, as in C`);
  }
  return String(held);
}
