/**
 * A 64-bit integer, a double, or text. Text holds one byte in each character, so that strings (as UTF-8),
 * carrays and constants with `\hh` in them all compare as bytes.
 */
export type Value = bigint | number | string;
export type Numeric = bigint | number;

const NOT_ASCII = /[\u0080-\uffff]/;
const LEADING_NUMBER = /^[ \t-\r]*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)/;
const INTEGER = /^[+-]?0*\d{1,19}$/;

export function textOfString(string: string): string {
  return NOT_ASCII.test(string) ? Buffer.from(string).toString("latin1") : string;
}

export function textOfBytes(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
}

/** In the form that a pattern takes. */
export function matchable(text: string): string | Uint8Array {
  return NOT_ASCII.test(text) ? Buffer.from(text, "latin1") : text;
}

export function asText(value: Value): string {
  if (typeof value !== "number") return String(value);
  if (Number.isNaN(value)) return "nan";
  if (!Number.isFinite(value)) return value > 0 ? "inf" : "-inf";
  // From 1e21 on, toFixed writes an exponent.
  return Math.abs(value) < 1e21 ? value.toFixed(6) : `${BigInt(value)}.000000`;
}

/** Text is read as far as it is a number, as C's `atof` does, and is 0 when it does not begin with one. */
export function asNumber(value: Value): Numeric {
  if (typeof value !== "string") return value;
  const digits = LEADING_NUMBER.exec(value)?.[1] ?? "0";
  if (!INTEGER.test(digits)) return Number(digits);
  const integer = BigInt(digits);
  return integer === wrapped(integer) ? integer : Number(digits);
}

export function asInteger(value: Value): bigint {
  const number = asNumber(value);
  if (typeof number === "bigint") return number;
  return Number.isFinite(number) ? wrapped(BigInt(Math.trunc(number))) : 0n;
}

export function isTrue(value: Value): boolean {
  const number = asNumber(value);
  return number !== 0n && number !== 0;
}

export function wrapped(integer: bigint): bigint {
  return BigInt.asIntN(64, integer);
}
