import type { BufferData } from "#client";
import { toNumeric } from "../../lib/buffers/coerce.ts";
import { parseNumeric } from "../../lib/buffers/decimal.ts";
import { isNumeric } from "../../lib/buffers/field.ts";
import { utf8TextOf } from "../../lib/buffers/member-values.ts";
import { fieldTypeName } from "../../lib/buffers/type-names.ts";
import { FieldType } from "../../lib/gen/cufflink/v1/buffer.ts";
import { MessageException } from "./exceptions.ts";

export type Value = number | bigint | string | Uint8Array;

export type ValueOf<Type extends FieldType> = Type extends typeof FieldType.STRING
  ? string
  : Type extends typeof FieldType.CARRAY
    ? Uint8Array
    : Type extends typeof FieldType.LONG
      ? bigint
      : number;

/** What Java's compiler would have checked: that an argument is of its method's type. */
export function checked(name: string, value: unknown, type: FieldType): Value {
  const isNumber = typeof value === "number" || typeof value === "bigint";
  if (isNumber && isNumeric(type) && toNumeric(value, type) !== undefined) return value;
  if (typeof value === "string" && type === FieldType.STRING) return value;
  if (value instanceof Uint8Array && type === FieldType.CARRAY) return value;
  throw new MessageException(`the value for ${name} is not of type ${fieldTypeName(type)}`);
}

/** A method need not have its parameter's type, as long as the value stays the same. Only a float may round. */
export function converted<Type extends FieldType>(name: string, value: unknown, type: Type): ValueOf<Type> {
  const result = convert(value, type);
  if (result === undefined) throw new MessageException(`the value of ${name} does not fit type ${fieldTypeName(type)}`);
  return result as ValueOf<Type>;
}

function convert(value: unknown, type: FieldType): Value | undefined {
  if (value instanceof Uint8Array) return type === FieldType.CARRAY ? value : convert(utf8TextOf(value), type);
  const isNumber = typeof value === "number" || typeof value === "bigint";
  if (isNumber && isNumeric(type)) return toNumeric(value, type);
  if (!isNumber && typeof value !== "string") return undefined;
  if (isNumeric(type)) return parseNumeric(String(value).trim(), type);
  if (type === FieldType.CARRAY) return new TextEncoder().encode(String(value));
  return type === FieldType.STRING ? String(value) : undefined;
}

/** Shares the caller's memory, as Jolt does. */
export function firstBytes(name: string, value: Uint8Array, length: number | undefined): Uint8Array {
  checked(name, value, FieldType.CARRAY);
  if (length === undefined) return value;
  if (Number.isInteger(length) && length >= 0 && length <= value.length) return value.subarray(0, length);
  throw new MessageException(`the length for ${name} must be from 0 to ${value.length}`);
}

export function itemsIn(data: BufferData, name: string): readonly unknown[] {
  if (!Object.hasOwn(data, name)) return [];
  return Array.isArray(data[name]) ? data[name] : [data[name]];
}
