import { FieldType } from "../gen/cufflink/v1/buffer.ts";
import { toNumeric } from "./coerce.ts";

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;
const SHORT_INTEGER = /^-?\d{1,15}$/;
const LONG_DIGITS = 19;
/** The exact expansion of any double is shorter than this. */
const MAX_NUMBER_LENGTH = 1100;

/** The numbers that have no digits, spelled as JavaScript and the JSON form of Protocol Buffers spell them. */
export function isNonFinite(text: string): boolean {
  return text === "NaN" || text === "Infinity" || text === "-Infinity";
}

/** Reads decimal text as a numeric type. Undefined if it is no number, or if the type cannot hold it. */
export function parseNumeric(text: string, type: FieldType): number | bigint | undefined {
  if (SHORT_INTEGER.test(text) || isNonFinite(text)) return toNumeric(Number(text), type);
  const parts = text.length > MAX_NUMBER_LENGTH ? null : DECIMAL.exec(text);
  if (parts === null) return undefined;
  const [, sign = "", whole = "", fraction, exponent] = parts;
  const digits = (whole + (fraction ?? "")).replace(/^0+/, "");
  if (type !== FieldType.FLOAT && type !== FieldType.DOUBLE) {
    const integer = exactInteger(digits, Number(exponent ?? 0) - (fraction?.length ?? 0));
    return integer === undefined ? undefined : toNumeric(sign === "-" ? -integer : integer, type);
  }
  const number = Number(text);
  if (!Number.isFinite(number) || (number === 0 && digits !== "")) return undefined;
  // Fractions are expected to round. An integer must be exact, or the way that this double is printed.
  const isInteger = fraction === undefined && exponent === undefined && number !== 0;
  return toNumeric(isInteger && String(number) !== text ? BigInt(text) : number, type);
}

/** `digits` times ten to the `scale`, if that is whole and no longer than a long. */
function exactInteger(digits: string, scale: number): bigint | undefined {
  if (digits === "") return 0n;
  const length = digits.length + scale;
  if (length < 1 || length > LONG_DIGITS || /[1-9]/.test(digits.slice(length))) return undefined;
  return BigInt(digits.slice(0, length).padEnd(length, "0"));
}
