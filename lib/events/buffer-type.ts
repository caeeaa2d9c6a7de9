import { BufferType, type TypedBuffer } from "../gen/cufflink/v1/buffer.ts";

/** An event has no definition to give its type, so `{ STRING: "hi" }` is a STRING buffer, as it is in a call. */
export function withEventType(buffer: TypedBuffer): TypedBuffer {
  const [field, ...others] = buffer.fields;
  if (buffer.type !== BufferType.UNSPECIFIED || field === undefined || field.isList || others.length > 0) return buffer;
  if (field.name === "STRING" && field.strings.length === 1) return { ...buffer, type: BufferType.STRING };
  if (field.name === "CARRAY" && field.carrays.length === 1) return { ...buffer, type: BufferType.CARRAY };
  return buffer;
}
