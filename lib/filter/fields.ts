import { BufferType, type Field, type TypedBuffer } from "../gen/cufflink/v1/buffer.ts";
import { textOfBytes, textOfString, type Value } from "./values.ts";

/** What a missing field stands for. Empty text is also 0 when it is read as a number. */
export const MISSING = "";

const NONE: readonly Value[] = [];

/** One buffer as filters see it. A field is converted once, however many filters read it. */
export class Fields {
  readonly #buffer: TypedBuffer | undefined;
  #byName: Map<string, Field> | undefined;
  readonly #values = new Map<string, readonly Value[]>();

  constructor(buffer: TypedBuffer | undefined) {
    this.#buffer = buffer;
  }

  /** The text of a STRING buffer. Undefined for any other type. */
  get text(): string | undefined {
    return this.#buffer?.type === BufferType.STRING ? (this.#buffer.fields[0]?.strings[0] ?? "") : undefined;
  }

  occurrences(name: string): readonly Value[] {
    let values = this.#values.get(name);
    if (values === undefined) {
      this.#byName ??= new Map(this.#buffer?.fields.map((field) => [field.name, field]));
      const field = this.#byName.get(name);
      values = field === undefined ? NONE : valuesOf(field);
      this.#values.set(name, values);
    }
    return values;
  }
}

function valuesOf(field: Field): readonly Value[] {
  if (field.integers.length > 0) return field.integers.map(BigInt);
  if (field.longs.length > 0) return field.longs;
  if (field.doubles.length > 0) return field.doubles;
  if (field.strings.length > 0) return field.strings.map(textOfString);
  if (field.carrays.length > 0) return field.carrays.map(textOfBytes);
  // A nested buffer is present, and has no value.
  return field.buffers.map(() => MISSING);
}
