import { readJsonBuffer } from "../buffers/from-json.ts";
import { checkLooseBuffer, type LooseLimits } from "../buffers/loose.ts";
import { BufferType, type TypedBuffer } from "../gen/cufflink/v1/buffer.ts";

/** An event has no definition to give its type, so `{ STRING: "hi" }` is a STRING buffer, as it is in a call. */
export function withEventType(buffer: TypedBuffer): TypedBuffer {
  const [field, ...others] = buffer.fields;
  if (buffer.type !== BufferType.UNSPECIFIED || field === undefined || field.isList || others.length > 0) return buffer;
  if (field.name === "STRING" && field.strings.length === 1) return { ...buffer, type: BufferType.STRING };
  if (field.name === "CARRAY" && field.carrays.length === 1) return { ...buffer, type: BufferType.CARRAY };
  return buffer;
}

export function eventBufferFromJson(json: Uint8Array, limits: LooseLimits): TypedBuffer {
  return checkLooseBuffer(withEventType(readJsonBuffer(json, undefined, limits.maxDepth)), limits);
}
