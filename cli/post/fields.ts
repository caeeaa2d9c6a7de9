import { fromBase64 } from "../../lib/buffers/base64.ts";
import { parseNumeric } from "../../lib/buffers/decimal.ts";
import { isNested } from "../../lib/buffers/field.ts";
import { fieldTypeOf, fieldTypes, type TypeName } from "../../lib/buffers/type-names.ts";
import { type BufferInput, type Typed, typed, type ValueInput } from "../../lib/buffers/values.ts";
import { UsageError } from "../usage.ts";

/** As JSON writes them, so that "007" and "+1" stay text. */
const WHOLE = /^(0|-?[1-9]\d*)$/;
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

/** An event has no definition, so a field's type is the one after its name, or the one that its values suggest. */
export function readEventFields(words: ReadonlyMap<string, readonly string[]>): BufferInput {
  const fields = new Map<string, Typed>();
  for (const [word, texts] of words) {
    const [, name = word, stated] = /^(.+):(\w+)$/s.exec(word) ?? [];
    if (fields.has(name)) throw new UsageError(`the field ${name} is given with several types`);
    const type = stated === undefined ? suggestedType(name, texts) : statedType(stated);
    const values = texts.map((text) => {
      const value = parse(text, type);
      if (value !== undefined) return value;
      throw new UsageError(`${name} has a value that is no ${type === "carray" ? "carray in base64" : type}`);
    });
    fields.set(name, typed(type, values.length === 1 ? (values[0] as ValueInput) : values));
  }
  return Object.fromEntries(fields);
}

function statedType(name: string): TypeName {
  const type = fieldTypeOf(name);
  if (type !== undefined && !isNested(type)) return name as TypeName;
  throw new UsageError(`"${name}" is no type: use byte, short, integer, long, float, double, string or carray`);
}

function suggestedType(name: string, texts: readonly string[]): TypeName {
  if (name === "CARRAY") return "carray";
  if (name === "STRING" || !texts.every((text) => NUMBER.test(text))) return "string";
  const types: TypeName[] = texts.every((text) => WHOLE.test(text)) ? ["integer", "long"] : ["double"];
  return types.find((type) => texts.every((text) => parse(text, type) !== undefined)) ?? "string";
}

function parse(text: string, type: TypeName): ValueInput | undefined {
  if (type === "string") return text;
  return type === "carray" ? fromBase64(text) : parseNumeric(text, fieldTypes[type]);
}
