import type { Member, Shape } from "../../../../lib/buffers/shape.ts";
import { FieldType } from "../../../../lib/gen/cufflink/v1/buffer.ts";

/** JSON Schema, or any other piece of the document. A key that is undefined is left out of the text. */
export type Schema = Readonly<Record<string, unknown>>;

export const TEXT: Schema = { type: "string" };
export const WHOLE: Schema = { type: "integer" };
export const FLAG: Schema = { type: "boolean" };

const VALUES: Partial<Record<FieldType, Schema>> = {
  [FieldType.BYTE]: { ...WHOLE, minimum: -128, maximum: 127 },
  [FieldType.SHORT]: { ...WHOLE, minimum: -32_768, maximum: 32_767 },
  [FieldType.INTEGER]: { ...WHOLE, format: "int32" },
  [FieldType.LONG]: { ...TEXT, format: "int64", pattern: "^-?[0-9]+$" },
  [FieldType.FLOAT]: { type: "number", format: "float" },
  [FieldType.DOUBLE]: { type: "number", format: "double" },
  [FieldType.CARRAY]: { ...TEXT, contentEncoding: "base64" },
};

export function object(properties: Record<string, Schema>, ...required: string[]): Schema {
  return { type: "object", properties, required: required.length > 0 ? required : undefined };
}

export function listOf(items: Schema): Schema {
  return { type: "array", items };
}

export function ref(name: string, kind = "schemas"): Schema {
  return { $ref: `#/components/${kind}/${name}` };
}

export function json(schema: Schema, mediaType = "application/json"): Schema {
  return { [mediaType]: { schema } };
}

/** A description is CommonMark, so whatever would make a link, a tag or other markup of it is escaped. */
export function asText(description: string): string | undefined {
  return description.replace(/[\\`*<>[\]&#~|]|\b_+|_+\b/g, (marks) => marks.replace(/./g, "\\$&")) || undefined;
}

/** A reply stays open, so that a field that is defined later breaks no generated client. */
export function bufferSchema({ members, direction }: Shape): Schema {
  const isRequest = direction === "input";
  const all = [...members.values()];
  const certain = all.filter((member) => member.requiredCount > 0 || (!isRequest && member.nullValue !== undefined));
  const properties = Object.fromEntries(all.map((member) => [member.name, memberSchema(member)]));
  return {
    ...object(properties, ...certain.map(({ name }) => name)),
    additionalProperties: isRequest ? false : undefined,
  };
}

function memberSchema({ type, shape, isList, maxBytes, requiredCount, description }: Member): Schema {
  const value = shape ? bufferSchema(shape) : (VALUES[type] ?? { ...TEXT, maxLength: maxBytes || undefined });
  const field = isList ? { ...listOf(value), minItems: requiredCount || undefined } : value;
  return { ...field, description: asText(description) };
}
