import { type CufflinkError, fault } from "../errors/cufflink-error.ts";
import { BufferType, type Field, FieldType, type TypedBuffer } from "../gen/cufflink/v1/buffer.ts";
import type { Limits } from "../limits/defaults.ts";
import { coerce, statedTypeProblem } from "./coerce.ts";
import { aboutField, countValues, heldType } from "./field.ts";
import { readJsonBuffer } from "./from-json.ts";
import { soleType } from "./shape.ts";
import { bufferTypeName } from "./type-names.ts";

export type LooseLimits = Pick<Limits, "maxDepth" | "maxNameLength">;

/**
 * Checks a buffer that has no definition, such as an event's, and gives every field a type, in place.
 * A buffer that states no type becomes FML32.
 */
export function checkLooseBuffer(buffer: TypedBuffer, limits: LooseLimits): TypedBuffer {
  checkBuffer(buffer, limits, "", 1);
  return buffer;
}

/** Reads JSON that has no definition. A whole number is an integer or a long, and any other a double. */
export function looseBufferFromJson(bytes: Uint8Array, limits: LooseLimits): TypedBuffer {
  return checkLooseBuffer(readJsonBuffer(bytes, undefined, limits.maxDepth), limits);
}

function checkBuffer(buffer: TypedBuffer, limits: LooseLimits, prefix: string, depth: number): void {
  if (buffer.type === BufferType.UNSPECIFIED) buffer.type = BufferType.FML32;
  const typeName = bufferTypeName(buffer.type);
  if (typeName === undefined) throw fault("bad-input", "a buffer has an unknown type");
  if (buffer.view.length > limits.maxNameLength) {
    throw fault("bad-input", `a view's name passes the limit of ${limits.maxNameLength} characters`);
  }
  const names = new Set<string>();
  for (const field of buffer.fields) {
    if (names.has(field.name)) throw refuse(prefix + field.name, "appears twice");
    names.add(field.name);
    checkField(field, limits, prefix + field.name, depth);
  }
  const sole = soleType(buffer.type);
  if (sole === undefined) return;
  const [field] = buffer.fields;
  if (buffer.fields.length !== 1 || field?.type !== sole || countValues(field) !== 1) {
    throw fault("bad-input", `a ${typeName} buffer must have one field with one ${typeName.toLowerCase()}`);
  }
}

function checkField(field: Field, limits: LooseLimits, path: string, depth: number): void {
  const { maxDepth, maxNameLength } = limits;
  if (field.name === "" || field.name.length > maxNameLength) {
    throw refuse(path, `must have a name of 1 to ${maxNameLength} characters`);
  }
  const type = field.type === FieldType.UNSPECIFIED ? heldType(field) : field.type;
  const problem = statedTypeProblem(field) ?? coerce(field, type);
  if (problem !== undefined) throw refuse(path, problem);
  if (countValues(field) !== 1) field.isList = true;
  for (const nested of field.buffers) {
    if (depth >= maxDepth) throw fault("too-deep", aboutField(path, `passes the limit of ${maxDepth} nested buffers`));
    if (nested.type === BufferType.UNSPECIFIED && type === FieldType.VIEW32) nested.type = BufferType.VIEW32;
    checkBuffer(nested, limits, `${path}.`, depth + 1);
  }
}

function refuse(path: string, problem: string): CufflinkError {
  return fault("bad-input", aboutField(path, problem));
}
