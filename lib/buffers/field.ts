import { type Field, FieldType, type TypedBuffer } from "../gen/cufflink/v1/buffer.ts";

export type WireValue = number | bigint | string | Uint8Array | TypedBuffer;

export function newField(name: string, type: FieldType = FieldType.UNSPECIFIED, isList = false): Field {
  return { name, type, isList, integers: [], longs: [], doubles: [], strings: [], carrays: [], buffers: [] };
}

/** The list that holds the values of a type. */
export function listFor(field: Field, type: FieldType): WireValue[] {
  switch (type) {
    case FieldType.STRING:
      return field.strings;
    case FieldType.LONG:
      return field.longs;
    case FieldType.FLOAT:
    case FieldType.DOUBLE:
      return field.doubles;
    case FieldType.CARRAY:
      return field.carrays;
    case FieldType.FML32:
    case FieldType.VIEW32:
      return field.buffers;
    default:
      return field.integers;
  }
}

/** The widest type of the first list that has values. Unspecified when there are none. */
export function heldType(field: Field): FieldType {
  if (field.strings.length > 0) return FieldType.STRING;
  if (field.integers.length > 0) return FieldType.INTEGER;
  if (field.doubles.length > 0) return FieldType.DOUBLE;
  if (field.longs.length > 0) return FieldType.LONG;
  if (field.carrays.length > 0) return FieldType.CARRAY;
  return field.buffers.length > 0 ? FieldType.FML32 : FieldType.UNSPECIFIED;
}

/** A field's occurrences, whichever list they are in. */
export function valuesOf(field: Field): WireValue[] {
  return listFor(field, heldType(field));
}

/** The number of values in all the lists together. */
export function countValues(field: Field): number {
  const numbers = field.integers.length + field.longs.length + field.doubles.length;
  return numbers + field.strings.length + field.carrays.length + field.buffers.length;
}

export function isNested(type: FieldType): boolean {
  return type === FieldType.FML32 || type === FieldType.VIEW32;
}

export function isNumeric(type: FieldType): boolean {
  return type >= FieldType.BYTE && type <= FieldType.DOUBLE;
}

const MAX_QUOTED_LENGTH = 200;

/** A name from outside, made safe to put in a message. */
export function quoteName(name: string): string {
  return JSON.stringify(name.length > MAX_QUOTED_LENGTH ? `${name.slice(0, MAX_QUOTED_LENGTH)}...` : name);
}

/** How every message about a field begins. The path of a nested field is `OUTER.INNER`. */
export function aboutField(path: string, problem: string): string {
  return `field ${quoteName(path)} ${problem}`;
}
