import { BufferType, FieldType } from "../gen/cufflink/v1/buffer.ts";

export const fieldTypes = {
  byte: FieldType.BYTE,
  short: FieldType.SHORT,
  integer: FieldType.INTEGER,
  long: FieldType.LONG,
  float: FieldType.FLOAT,
  double: FieldType.DOUBLE,
  string: FieldType.STRING,
  carray: FieldType.CARRAY,
  fml32: FieldType.FML32,
  view32: FieldType.VIEW32,
} as const;

export type TypeName = keyof typeof fieldTypes;

export type BufferTypeName = Exclude<keyof typeof BufferType, "UNSPECIFIED">;

const fieldTypeNames = new Map<number, string>(Object.entries(fieldTypes).map(([name, type]) => [type, name]));

const bufferTypeNames = new Map<number, string>(Object.entries(BufferType).map(([name, type]) => [type, name]));

/** Undefined for a name that is no type. */
export function fieldTypeOf(name: string): FieldType | undefined {
  return Object.hasOwn(fieldTypes, name) ? fieldTypes[name as TypeName] : undefined;
}

/** Undefined for an unspecified type, and for a number that the wire contract does not have. */
export function fieldTypeName(type: FieldType): TypeName | undefined {
  return fieldTypeNames.get(type) as TypeName | undefined;
}

/** Undefined for an unspecified type, and for a number that the wire contract does not have. */
export function bufferTypeName(type: BufferType): BufferTypeName | undefined {
  return type === BufferType.UNSPECIFIED ? undefined : (bufferTypeNames.get(type) as BufferTypeName | undefined);
}
