import { BinaryReader } from "@bufbuild/protobuf/wire";
import { CufflinkError, fault, messageOf } from "../errors/cufflink-error.ts";
import { MAX_REQUEST_PARTS } from "../limits/defaults.ts";
import type { Decoder } from "./batch.ts";

/** The generated code writes its depth to the reader as it enters and leaves each message. */
class CountingReader extends BinaryReader {
  #depth = 0;
  #partsLeft: number;

  constructor(bytes: Uint8Array, maxParts: number) {
    super(bytes);
    this.#partsLeft = maxParts;
  }

  get __tsProtoDecodeDepth(): number {
    return this.#depth;
  }

  set __tsProtoDecodeDepth(depth: number) {
    if (depth > this.#depth && --this.#partsLeft < 0) throw tooManyParts();
    this.#depth = depth;
  }
}

export function tooManyParts(): CufflinkError {
  return fault("too-large", `the request passes the limit of ${MAX_REQUEST_PARTS} fields and nested buffers`);
}

/** No message is shorter than two bytes, so anything shorter than this is within the limit. */
export function mayHaveTooManyParts(bytes: Uint8Array): boolean {
  return bytes.length > 2 * MAX_REQUEST_PARTS;
}

/** What `decode` will count in a message, for a sender that has no decoder: itself, and every message inside. */
export function countParts(value: unknown): number {
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return 0;
  // A repeated field and a oneof hold messages, and are none.
  let parts = Array.isArray(value) || "$case" in value ? 0 : 1;
  for (const each of Object.values(value)) parts += countParts(each);
  return parts;
}

/** Throws a CufflinkError. An empty field costs its sender two bytes and us hundreds, so `maxParts` bounds their number. */
export function decode<Message>(decoder: Decoder<Message>, bytes: Uint8Array, maxParts: number | undefined): Message {
  try {
    const counted = maxParts !== undefined && mayHaveTooManyParts(bytes);
    return decoder.decode(counted ? new CountingReader(bytes, maxParts) : bytes);
  } catch (error) {
    if (error instanceof CufflinkError) throw error;
    throw fault("malformed-frame", `a message could not be decoded: ${messageOf(error)}`);
  }
}
