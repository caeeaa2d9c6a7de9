import { z } from "zod";
import { MAX_TIMER_MS } from "../time/clock.ts";

/** One setting. Its key gives its flag and its variable: `maxDepth`, `--max-depth`, `CUFFLINK_MAX_DEPTH`. */
export interface Setting<Value> {
  readonly description: string;
  /** Reads the text of a flag or a variable. */
  readonly schema: z.ZodType<Value, string>;
  /** What the help shows for the value, such as "N". */
  readonly placeholder: string;
  /** As a user would type it. Without one the setting is required, unless it is `optional`. */
  readonly fallback?: string;
  readonly optional?: true;
  /** May hold a password, so it has no flag and is never printed. */
  readonly secret?: true;
}

export type Settings = Readonly<Record<string, Setting<unknown>>>;

export type Values<S extends Settings> = {
  readonly [Key in keyof S]: S[Key] extends Setting<infer Value> ? Value : never;
};

export function integer(
  description: string,
  fallback: number,
  min = 0,
  max = Number.MAX_SAFE_INTEGER,
): Setting<number> {
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  const error = `must be a whole number ${range}`;
  const schema = z.string().regex(/^\d+$/, error).transform(Number).pipe(z.number().min(min, error).max(max, error));
  return { description, schema, placeholder: "N", fallback: String(fallback) };
}

export function milliseconds(description: string, fallback: number, min = 1, max = MAX_TIMER_MS): Setting<number> {
  return { ...integer(description, fallback, min, max), placeholder: "MS" };
}

export function port(description: string, fallback: number): Setting<number> {
  return integer(description, fallback, 0, 65_535);
}

export function text(description: string, placeholder: string, fallback?: string): Setting<string> {
  return { description, schema: z.string().min(1, "must not be empty"), placeholder, fallback };
}

export function choice<const Value extends string>(
  description: string,
  values: readonly [Value, ...Value[]],
  fallback: NoInfer<Value>,
): Setting<Value> {
  const schema = z.string().pipe(z.enum(values, `must be one of ${values.join(", ")}`));
  return { description, schema: schema as z.ZodType<Value, string>, placeholder: values.join("|"), fallback };
}

export function toggle(description: string, fallback: boolean): Setting<boolean> {
  const { schema, ...rest } = choice(description, ["true", "false"], fallback ? "true" : "false");
  return { ...rest, schema: schema.transform((value) => value === "true") };
}

/** Items with commas between them. `expected` says what one must be. */
export function list(
  description: string,
  placeholder: string,
  accepts: (item: string) => boolean,
  expected: string,
): Setting<string[]> {
  const schema = z
    .string()
    .transform((items) => items.split(",").map((each) => each.trim()))
    .pipe(z.array(z.string().refine(accepts, `must be ${expected}, or several with commas`)));
  return { description, schema, placeholder: `${placeholder},...` };
}

export function addresses(description: string, fallback?: string): Setting<string[]> {
  const isAddress = (item: string): boolean => /^(\[[\da-f:.]+\]|[\w.-]+):\d{1,5}$/i.test(item);
  return { ...list(description, "HOST:PORT", isAddress, "host:port"), fallback };
}

export function optional<Value>(setting: Setting<Value>): Setting<Value | undefined> {
  return { ...setting, fallback: undefined, optional: true };
}

export function secret<Value>(setting: Setting<Value>): Setting<Value> {
  return { ...setting, secret: true };
}
