import type { Fact } from "./facts.ts";

export interface JsonSchema {
  readonly $ref?: string;
  readonly allOf?: readonly JsonSchema[];
  readonly anyOf?: readonly JsonSchema[];
  readonly type?: string | readonly string[];
  readonly enum?: readonly unknown[];
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly required?: readonly string[];
  readonly propertyNames?: JsonSchema;
  readonly additionalProperties?: JsonSchema | boolean;
  readonly items?: JsonSchema;
  readonly minimum?: number;
  readonly maximum?: number;
  readonly minLength?: number;
  readonly minItems?: number;
  readonly pattern?: string;
}

export interface SchemaPlace {
  /** What a `$ref` points into. */
  readonly document: object;
  readonly path: string;
  /** Who writes the data. A user's program can be broken by a new requirement only in what it writes itself. */
  readonly writer: "user" | "gateway";
  /** What stands here if the user writes nothing. */
  readonly fallback?: unknown;
}

const LIMITS = ["minimum", "maximum", "minLength", "minItems", "pattern"] as const;

/** A line for each key, and for each type, choice and limit that it has. */
export function schemaFacts(given: JsonSchema, place: SchemaPlace): Fact[] {
  const { path, document, writer } = place;
  const schema = resolved(given, document);
  if (schema.anyOf !== undefined) return schema.anyOf.flatMap((each) => schemaFacts(each, place));
  const kinds = schema.enum?.map((value) => JSON.stringify(value)) ?? [schema.type ?? "any"].flat();
  const lines = kinds.map((kind) => `${path}: ${kind}`);
  const burdens = writer === "user" ? lines[0] : undefined;
  const facts: Fact[] = lines.map((line) => ({ line }));
  for (const limit of LIMITS.filter((name) => ![undefined, Number.MAX_SAFE_INTEGER].includes(schema[name] as number))) {
    facts.push({ line: `${path}: ${limit} ${schema[limit]}`, burdens });
  }

  const inner = (step: string, fallback?: unknown): SchemaPlace => ({ ...place, path: `${path}${step}`, fallback });
  for (const [key, property] of Object.entries(schema.properties ?? {})) {
    const fallback = (place.fallback as Record<string, unknown> | undefined)?.[key];
    facts.push(...schemaFacts(property, inner(`.${key}`, fallback)));
    const required = `${path}.${key}: required`;
    if (schema.required?.includes(key) && fallback === undefined) facts.push({ line: required, burdens });
  }
  const keys = resolved(schema.propertyNames ?? {}, document);
  facts.push(...(keys.enum ?? []).map((key) => ({ line: `${path}.${key}` })));
  if (keys.pattern !== undefined) facts.push({ line: `${path}: keys match ${keys.pattern}`, burdens });
  if (schema.additionalProperties) {
    facts.push(...schemaFacts(schema.additionalProperties === true ? {} : schema.additionalProperties, inner(".*")));
  }
  return schema.items === undefined ? facts : [...facts, ...schemaFacts(schema.items, inner("[]"))];
}

/** With what its `$ref` and `allOf` name merged in. */
export function resolved<Schema extends JsonSchema>(schema: Schema, document: object): Schema {
  const steps = schema.$ref?.split("/").slice(1);
  const target = steps?.reduce((at, step) => (at as Record<string, object>)[step] as object, document);
  const parts = [...(target ? [target] : []), ...(schema.allOf ?? [])];
  return Object.assign({}, ...parts.map((part) => resolved(part, document)), schema);
}
