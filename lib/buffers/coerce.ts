import { type Field, FieldType } from "../gen/cufflink/v1/buffer.ts";
import { countValues, heldType, isNumeric, listFor, valuesOf } from "./field.ts";
import { fieldTypeName } from "./type-names.ts";

/**
 * Gives a field a type, in place, moving its numbers to that type's list. Returns the problem if a value
 * would change, other than by a float's rounding. Nested buffers are left to the caller.
 */
export function coerce(field: Field, type: FieldType): string | undefined {
  const held = heldType(field);
  const source = listFor(field, held);
  const target = listFor(field, type);
  if (source.length !== countValues(field)) return "has values of several types";
  if (source.length > 0 && source !== target && !(isNumeric(held) && isNumeric(type))) {
    return `must be of type ${fieldTypeName(type)}, not ${fieldTypeName(held)}`;
  }
  if (isNumeric(type)) {
    for (let index = 0; index < source.length; index++) {
      const value = toNumeric(source[index] as number | bigint, type);
      if (value === undefined) return numberProblem(type);
      target[index] = value;
    }
    if (source !== target) source.length = 0;
  }
  field.type = type;
  return undefined;
}

/** Why the type that a sender stated cannot be right, if it cannot. */
export function statedTypeProblem(field: Field): string | undefined {
  if (field.type === FieldType.UNSPECIFIED) return undefined;
  if (fieldTypeName(field.type) === undefined) return "has an unknown type";
  const values = valuesOf(field);
  if (values.length === 0 || values === listFor(field, field.type)) return undefined;
  if (isNumeric(field.type) && isNumeric(heldType(field))) return undefined;
  return `is marked as ${fieldTypeName(field.type)} but holds ${fieldTypeName(heldType(field))} values`;
}

/** A number as a numeric type holds it, or undefined if it does not fit. */
export function toNumeric(value: number | bigint, type: FieldType): number | bigint | undefined {
  if (type === FieldType.LONG) {
    if (typeof value === "bigint") return BigInt.asIntN(64, value) === value ? value : undefined;
    // Past 2^53 a double stands for many integers, and the sender may have meant another.
    return Number.isSafeInteger(value) ? BigInt(value) : undefined;
  }
  const number = Number(value);
  if (typeof value === "bigint" && !Number.isFinite(number)) return undefined;
  if (type === FieldType.DOUBLE) return typeof value === "number" || BigInt(number) === value ? number : undefined;
  if (type === FieldType.FLOAT) {
    const rounded = Math.fround(number);
    return Number.isFinite(rounded) || !Number.isFinite(number) ? rounded : undefined;
  }
  const bound = integerBound(type);
  return Number.isInteger(number) && number >= -bound && number < bound ? number | 0 : undefined;
}

/** What to say of a number that `toNumeric` refused. */
export function numberProblem(type: FieldType): string {
  if (type === FieldType.LONG) return "must be a long: a whole number of 64 bits, and not a double past 2^53";
  if (type === FieldType.DOUBLE) return "has a number that a double cannot hold";
  if (type === FieldType.FLOAT) return "is out of a float's range";
  const bound = integerBound(type);
  return `must be a whole number from ${-bound} to ${bound - 1}`;
}

function integerBound(type: FieldType): number {
  if (type === FieldType.BYTE) return 2 ** 7;
  return type === FieldType.SHORT ? 2 ** 15 : 2 ** 31;
}
