import { type Field, FieldType, type TypedBuffer } from "../gen/cufflink/v1/buffer.ts";
import { toBase64 } from "./base64.ts";
import { valuesOf, type WireValue } from "./field.ts";

const utf8 = new TextEncoder();

/** A checked buffer as a JSON object in UTF-8. */
export function bufferToJson(buffer: TypedBuffer): Uint8Array {
  return utf8.encode(bufferToJsonText(buffer));
}

/** Written by hand because `JSON.stringify` turns -0 into 0 and NaN into null. */
export function bufferToJsonText(buffer: TypedBuffer): string {
  let members = "";
  for (const field of buffer.fields) {
    members += `${members === "" ? "" : ","}${JSON.stringify(field.name)}:${fieldText(field)}`;
  }
  return `{${members}}`;
}

function fieldText(field: Field): string {
  const values = valuesOf(field);
  if (values.length === 1 && !field.isList) return valueText(values[0] as WireValue, field.type);
  return `[${values.map((value) => valueText(value, field.type)).join(",")}]`;
}

function valueText(value: WireValue, type: FieldType): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `"${value}"`;
  if (typeof value !== "number") return value instanceof Uint8Array ? `"${toBase64(value)}"` : bufferToJsonText(value);
  if (!Number.isFinite(value)) return `"${value}"`;
  if (Object.is(value, -0)) return "-0";
  return String(type === FieldType.FLOAT ? shortestFloat(value) : value);
}

const MAX_FLOAT_DIGITS = 9;

/** The fewest digits that name the same float: 0.1 for 0.10000000149011612. */
export function shortestFloat(value: number): number {
  for (let digits = 1; digits <= MAX_FLOAT_DIGITS; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return value;
}
