import { type CufflinkError, fault } from "../errors/cufflink-error.ts";
import { BufferType, type Field, FieldType, type TypedBuffer } from "../gen/cufflink/v1/buffer.ts";
import { MAX_REQUEST_PARTS } from "../limits/defaults.ts";
import { tooManyParts } from "../link/decode.ts";
import { fromBase64 } from "./base64.ts";
import { numberProblem } from "./coerce.ts";
import { isNonFinite, parseNumeric } from "./decimal.ts";
import { aboutField, isNested, isNumeric, listFor, newField, type WireValue } from "./field.ts";
import { JsonError, JsonNumber, type JsonObject, type JsonValue, parseJson } from "./json-parser.ts";
import { type Shape, strangerProblem } from "./shape.ts";
import { fieldTypeName } from "./type-names.ts";

const utf8 = new TextDecoder("utf-8", { fatal: true });

/**
 * Reads a JSON object as a buffer that has yet to be checked. The shape says which strings are longs or
 * carrays. Without one, types follow from the values.
 */
export function readJsonBuffer(bytes: Uint8Array, shape: Shape | undefined, maxDepth: number): TypedBuffer {
  const body = parseBody(bytes, maxDepth);
  if (!(body instanceof Map)) throw fault("bad-input", `the data must be a JSON object, not ${kindOf(body)}`);
  return readJsonObject(body, shape);
}

function parseBody(bytes: Uint8Array, maxDepth: number): JsonValue {
  let text: string;
  try {
    text = utf8.decode(bytes);
  } catch {
    throw fault("malformed-json", "the body is not valid UTF-8");
  }
  if (text.trim() === "") return new Map();
  try {
    // Each buffer is an object, and may hold its occurrences in an array.
    return parseJson(text, { maxNesting: 2 * maxDepth, maxParts: MAX_REQUEST_PARTS });
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    if (error.kind === "size") throw tooManyParts();
    if (error.kind === "depth") throw fault("too-deep", `the data passes the limit of ${maxDepth} nested buffers`);
    throw fault("malformed-json", `the body is not valid JSON: ${error.message}, at character ${error.offset + 1}`);
  }
}

/** As `readJsonBuffer`, for JSON that is already parsed. */
export function readJsonObject(object: JsonObject, shape: Shape | undefined, prefix = ""): TypedBuffer {
  const fields: Field[] = [];
  for (const [name, json] of object) {
    const path = prefix + name;
    const member = shape?.members.get(name);
    if (shape !== undefined && member === undefined) throw refuse(path, strangerProblem(shape, name));
    const values = Array.isArray(json) ? json : [json];
    const type = member?.type ?? inferType(values, path);
    const field = newField(name, type, Array.isArray(json));
    const list = listFor(field, type);
    for (const value of values) list.push(readValue(value, type, member?.shape, path));
    fields.push(field);
  }
  return { type: BufferType.UNSPECIFIED, view: "", fields };
}

function readValue(value: JsonValue, type: FieldType, shape: Shape | undefined, path: string): WireValue {
  if (typeof value === "string") {
    if (type === FieldType.STRING) return value;
    if (type === FieldType.CARRAY) {
      const bytes = fromBase64(value);
      if (bytes === undefined) throw refuse(path, "must be base64, with + and / and padded with =");
      return bytes;
    }
    const isFloating = type === FieldType.FLOAT || type === FieldType.DOUBLE;
    if (type === FieldType.LONG || (isFloating && isNonFinite(value))) return readNumber(value, type, path);
  }
  if (value instanceof JsonNumber && isNumeric(type)) return readNumber(value.text, type, path);
  if (value instanceof Map && isNested(type)) return readJsonObject(value, shape, `${path}.`);
  throw refuse(path, `must be of type ${fieldTypeName(type)}, not ${kindOf(value)}`);
}

function readNumber(text: string, type: FieldType, path: string): number | bigint {
  const number = parseNumeric(text, type);
  if (number !== undefined) return number;
  throw refuse(path, type === FieldType.LONG ? "must be a long: a whole number of 64 bits" : numberProblem(type));
}

function inferType(values: readonly JsonValue[], path: string): FieldType {
  const [first] = values;
  if (first === undefined) return FieldType.UNSPECIFIED;
  if (typeof first === "string") return FieldType.STRING;
  if (first instanceof Map) return FieldType.FML32;
  if (!(first instanceof JsonNumber)) throw refuse(path, `cannot hold ${kindOf(first)}`);
  const allFit = (type: FieldType): boolean =>
    values.every(
      (value) =>
        value instanceof JsonNumber && !/[.eE]|^-0/.test(value.text) && parseNumeric(value.text, type) !== undefined,
    );
  return [FieldType.INTEGER, FieldType.LONG].find(allFit) ?? FieldType.DOUBLE;
}

function kindOf(value: JsonValue): string {
  if (value === null) return "null";
  if (value instanceof JsonNumber) return "a number";
  if (value instanceof Map) return "an object";
  return Array.isArray(value) ? "an array" : `a ${typeof value}`;
}

function refuse(path: string, problem: string): CufflinkError {
  return fault("bad-input", aboutField(path, problem));
}
