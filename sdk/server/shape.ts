import type { BufferData, BufferInput } from "../../lib/buffers/values.ts";

interface ValueTypes {
  byte: number;
  short: number;
  integer: number;
  long: bigint;
  float: number;
  double: number;
  string: string;
  carray: Uint8Array;
}

export type ValueType = keyof ValueTypes;

/** `"string"` is one value, `"string?"` at most one, and `"string[]"` any number. An object is a nested buffer. */
export type FieldShape = ValueType | `${ValueType}?` | `${ValueType}[]` | Shape | readonly [Shape];

/** The fields of a buffer, by name. */
export interface Shape {
  readonly [field: string]: FieldShape;
}

type Optional = `${ValueType}?`;
type List = `${ValueType}[]` | readonly [Shape];
type Flat<T> = { [Key in keyof T]: T[Key] } & {};

type ReadField<F> = F extends `${infer Type extends ValueType}[]`
  ? ValueTypes[Type][]
  : F extends `${infer Type extends ValueType}?`
    ? ValueTypes[Type]
    : F extends ValueType
      ? ValueTypes[F]
      : F extends readonly [infer Member extends Shape]
        ? Read<Member>[]
        : F extends Shape
          ? Read<F>
          : never;

type WriteField<F> = F extends `${infer Type extends ValueType}[]`
  ? readonly ValueTypes[Type][]
  : F extends readonly [infer Member extends Shape]
    ? readonly Written<Member>[]
    : F extends Shape
      ? Written<F>
      : ReadField<F>;

/** The data that arrives in a buffer of this shape. */
export type Read<S extends Shape> = Flat<
  { -readonly [Name in keyof S as S[Name] extends Optional ? never : Name]: ReadField<S[Name]> } & {
    -readonly [Name in keyof S as S[Name] extends Optional ? Name : never]?: ReadField<S[Name]>;
  }
>;

/** The data that may be sent in a buffer of this shape. An empty list can be left out. */
export type Written<S extends Shape> = Flat<
  { readonly [Name in keyof S as S[Name] extends Optional | List ? never : Name]: WriteField<S[Name]> } & {
    readonly [Name in keyof S as S[Name] extends Optional | List ? Name : never]?: WriteField<S[Name]>;
  }
>;

/** Without a shape, any data will do. */
export type ReadAs<S> = S extends Shape ? Read<S> : BufferData;
export type WrittenAs<S> = S extends Shape ? Written<S> : BufferInput;

export interface FieldRule {
  readonly name: string;
  readonly type: ValueType | "buffer";
  readonly occurs: "once" | "optional" | "list";
  /** Of a nested buffer. */
  readonly members: readonly FieldRule[];
}

const isNumber = (value: unknown): boolean => typeof value === "number";

const holds: Readonly<Record<FieldRule["type"], (value: unknown) => boolean>> = {
  byte: Number.isInteger,
  short: Number.isInteger,
  integer: Number.isInteger,
  long: (value) => typeof value === "bigint",
  float: isNumber,
  double: isNumber,
  string: (value) => typeof value === "string",
  carray: (value) => value instanceof Uint8Array,
  buffer: (value) => typeof value === "object" && !(value instanceof Uint8Array),
};

const SCALAR = /^(byte|short|integer|long|float|double|string|carray)(\?|\[\])?$/;

/** `path` names the shape in errors. */
export function compileShape(shape: Shape, path: string): FieldRule[] {
  return Object.entries(shape).map(([name, field]): FieldRule => {
    const [, type, suffix] = (typeof field === "string" && SCALAR.exec(field)) || [];
    if (type !== undefined) {
      const occurs = suffix === undefined ? "once" : suffix === "?" ? "optional" : "list";
      return { name, type: type as ValueType, occurs, members: [] };
    }
    const isList = Array.isArray(field) && field.length === 1;
    const nested: unknown = isList ? (field as readonly [Shape])[0] : field;
    if (typeof nested !== "object" || nested === null || Array.isArray(nested)) {
      const examples = '"integer", "string?", "long[]", { ... } or [{ ... }]';
      throw new TypeError(`${path}.${name} is ${JSON.stringify(field)}, and must be a type such as ${examples}`);
    }
    const members = compileShape(nested as Shape, `${path}.${name}`);
    return { name, type: "buffer", occurs: isList ? "list" : "once", members };
  });
}

/**
 * Makes the data true to its TypeScript type, in place, or says why it cannot be. The handler has checked
 * it against the definition, but that lets a field be absent or repeated, and may differ from the shape.
 */
export function conform(data: BufferData, rules: readonly FieldRule[]): string | undefined {
  for (const rule of rules) {
    const value: unknown = Object.hasOwn(data, rule.name) ? data[rule.name] : undefined;
    const isPlain = value !== undefined && rule.occurs !== "list" && !Array.isArray(value);
    const problem = isPlain ? checkValue(value, rule) : reshape(data, rule, value === undefined ? [] : [value].flat());
    if (problem !== undefined) return problem;
  }
  return undefined;
}

function reshape(data: BufferData, rule: FieldRule, values: unknown[]): string | undefined {
  const { name, occurs } = rule;
  if (occurs === "once" && values.length === 0) return `${name} is missing`;
  if (occurs !== "list" && values.length > 1) return `${name} takes one value and has ${values.length}`;
  for (const value of values) {
    const problem = checkValue(value, rule);
    if (problem !== undefined) return problem;
  }
  const value = occurs === "list" ? values : values[0];
  // Not an assignment, which would set the prototype for a field named __proto__.
  if (value !== undefined)
    Object.defineProperty(data, name, { value, enumerable: true, writable: true, configurable: true });
  else delete data[name];
  return undefined;
}

function checkValue(value: unknown, { name, type, members }: FieldRule): string | undefined {
  if (!holds[type](value)) return `${name} must be of the type ${type}`;
  const problem = type === "buffer" ? conform(value as BufferData, members) : undefined;
  return problem === undefined ? undefined : `${name}.${problem}`;
}
