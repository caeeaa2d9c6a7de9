import { type CufflinkError, fault } from "../errors/cufflink-error.ts";
import { BufferType, type Field, FieldType, type TypedBuffer } from "../gen/cufflink/v1/buffer.ts";
import { defaultLimits } from "../limits/defaults.ts";
import { coerce, numberProblem, toNumeric } from "./coerce.ts";
import { aboutField, countValues, isNumeric, listFor, newField, quoteName, valuesOf } from "./field.ts";
import { fieldTypeOf, type TypeName } from "./type-names.ts";

export type { TypeName };

/** One occurrence of a field. */
export type ValueInput = number | bigint | string | Uint8Array | BufferInput;

/** Fields by name. An array gives several occurrences, and undefined leaves the field out. */
export interface BufferInput {
  readonly [field: string]: ValueInput | readonly ValueInput[] | Typed | undefined;
}

/** Fields by name: each a number, bigint, string, Uint8Array or nested BufferData, or an array of one of these. */
export interface BufferData {
  // biome-ignore lint/suspicious/noExplicitAny: the service's definition gives the type, and it is known only at run time
  [field: string]: any;
}

/** Values with a stated type. Made by `typed`. */
export class Typed {
  readonly type: FieldType;
  readonly values: ValueInput | readonly ValueInput[];

  constructor(type: FieldType, values: ValueInput | readonly ValueInput[]) {
    this.type = type;
    this.values = values;
  }
}

/** States a field's type where no definition does, as in an event: `typed("double", 100)`. */
export function typed(type: TypeName, values: ValueInput | readonly ValueInput[]): Typed {
  const fieldType = fieldTypeOf(type);
  if (fieldType === undefined) throw fault("bad-input", `${quoteName(String(type))} is not a field type`);
  return new Typed(fieldType, values);
}

/** The wire form of plain data. Types follow from the values, and the handler fits them to the definition. */
export function toBuffer(data: BufferInput): TypedBuffer {
  if (!isPlainObject(data)) throw fault("bad-input", `the data must be an object of fields, not ${kindOf(data)}`);
  return writeBuffer(data, "", 1);
}

/** Plain data from the wire form. A field is a scalar unless it is marked as a list or has several values. */
export function fromBuffer(buffer: TypedBuffer): BufferData {
  const data: BufferData = {};
  for (const field of buffer.fields) {
    const values = field.buffers.length > 0 ? field.buffers.map(fromBuffer) : valuesOf(field);
    // With `values[0]`, V8 would first convert each list of numbers to the kind that holds anything.
    const value = field.isList || values.length !== 1 ? values : values.at(0);
    // Assigning to this one name would set the object's prototype.
    if (field.name === "__proto__") {
      Object.defineProperty(data, field.name, { value, enumerable: true, writable: true, configurable: true });
    } else data[field.name] = value;
  }
  return data;
}

function writeBuffer(data: BufferInput, prefix: string, depth: number): TypedBuffer {
  const fields: Field[] = [];
  for (const name of Object.keys(data)) {
    const input = data[name];
    if (input !== undefined) fields.push(writeField(name, input, prefix + name, depth));
  }
  return { type: BufferType.UNSPECIFIED, view: "", fields };
}

function writeField(name: string, input: unknown, path: string, depth: number): Field {
  if (!name.isWellFormed()) throw refuse(path, "has half of a surrogate pair in its name");
  const stated = input instanceof Typed ? input.type : undefined;
  const values = input instanceof Typed ? input.values : input;
  const field = newField(name);
  if (Array.isArray(values)) {
    field.isList = true;
    const type = stated ?? widestNumber(values);
    for (const value of values) addValue(field, value, type, path, depth);
    if (valuesOf(field).length !== countValues(field)) throw refuse(path, "has values of several types");
  } else addValue(field, values, stated ?? numberType(values), path, depth);
  const problem = stated === undefined ? undefined : coerce(field, stated);
  if (problem !== undefined) throw refuse(path, problem);
  return field;
}

function addValue(field: Field, value: unknown, type: FieldType, path: string, depth: number): void {
  if (typeof value === "string") {
    if (!value.isWellFormed()) throw refuse(path, "has half of a surrogate pair, which UTF-8 cannot carry");
    field.strings.push(value);
  } else if (typeof value === "number" || typeof value === "bigint") {
    const numeric = isNumeric(type) ? type : numberType(value);
    const number = toNumeric(value, numeric);
    if (number === undefined) throw refuse(path, numberProblem(numeric));
    listFor(field, numeric).push(number);
  } else if (value instanceof Uint8Array) {
    field.carrays.push(value);
  } else if (isPlainObject(value)) {
    const { maxDepth } = defaultLimits;
    if (depth >= maxDepth) {
      throw fault("too-deep", aboutField(path, `holds itself, or passes the limit of ${maxDepth} nested buffers`));
    }
    field.buffers.push(writeBuffer(value, `${path}.`, depth + 1));
  } else {
    throw refuse(path, `cannot hold ${kindOf(value)}: use a number, bigint, string, Uint8Array or plain object`);
  }
}

function numberType(value: unknown): FieldType {
  if (typeof value === "bigint") return FieldType.LONG;
  return typeof value === "number" && !Object.is(value | 0, value) ? FieldType.DOUBLE : FieldType.INTEGER;
}

/** The one type that can hold all the numbers of a list. */
function widestNumber(values: readonly unknown[]): FieldType {
  let widest: FieldType = FieldType.INTEGER;
  for (const value of values) {
    if (typeof value === "bigint") widest = FieldType.LONG;
    else if (numberType(value) === FieldType.DOUBLE) {
      if (!Number.isSafeInteger(value) || value === 0) return FieldType.DOUBLE;
      if (widest === FieldType.INTEGER) widest = FieldType.DOUBLE;
    }
  }
  return widest;
}

function isPlainObject(value: unknown): value is BufferInput {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  // The last test admits the objects of another realm, such as a frame's.
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  return typeof value === "object" ? `an instance of ${value.constructor?.name}` : `a ${typeof value}`;
}

function refuse(path: string, problem: string): CufflinkError {
  return fault("bad-input", aboutField(path, problem));
}
