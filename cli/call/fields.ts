import { aboutField, isNested, isNumeric } from "../../lib/buffers/field.ts";
import { readJsonObject } from "../../lib/buffers/from-json.ts";
import { bufferToJsonText } from "../../lib/buffers/json.ts";
import { JsonError, JsonNumber, type JsonObject, type JsonValue, parseJson } from "../../lib/buffers/json-parser.ts";
import { type Direction, type Member, type Shape, shapeOf } from "../../lib/buffers/shape.ts";
import { type BufferData, fromBuffer, toBuffer } from "../../lib/buffers/values.ts";
import { fault } from "../../lib/errors/cufflink-error.ts";
import type { TypedBuffer } from "../../lib/gen/cufflink/v1/buffer.ts";
import type { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import { defaultLimits } from "../../lib/limits/defaults.ts";
import type { CallResult } from "../../sdk/client-node/index.ts";

/** Gives text from the command line the types of the service's definition, by the rules of the JSON form. */
export function readFields(fields: ReadonlyMap<string, readonly string[]>, definition: ServiceDefinition): BufferData {
  const shape = shapeOf(definition, "input");
  const object: JsonObject = new Map();
  for (const [name, texts] of fields)
    object.set(
      name,
      texts.map((text) => asJson(text, shape.members.get(name))),
    );
  return fromBuffer(readJsonObject(object, shape));
}

/** The line that REST would answer with. */
export function formatReply({ code, data }: CallResult, definition: ServiceDefinition, direction: Direction): string {
  const buffer = toBuffer(data);
  restoreTypes(buffer, shapeOf(definition, direction));
  return `{"code":${code},"data":${bufferToJsonText(buffer)}}\n`;
}

function asJson(text: string, member: Member | undefined): JsonValue {
  if (member === undefined) return text;
  if (!isNested(member.type)) return isNumeric(member.type) ? new JsonNumber(text.trim()) : text;
  try {
    return parseJson(text, { maxNesting: 2 * defaultLimits.maxDepth });
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    throw fault("malformed-json", aboutField(member.name, `takes a JSON object: ${error.message}`));
  }
}

/** Plain data does not tell a float from a double, and the two print differently. */
function restoreTypes(buffer: TypedBuffer, shape: Shape | undefined): void {
  for (const field of buffer.fields) {
    const member = shape?.members.get(field.name);
    field.type = member?.type ?? field.type;
    for (const nested of field.buffers) restoreTypes(nested, member?.shape);
  }
}
