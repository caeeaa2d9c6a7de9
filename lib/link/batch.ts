import { type BinaryReader, BinaryWriter } from "@bufbuild/protobuf/wire";
import { KiB } from "../limits/defaults.ts";

export interface Batch<Frame> {
  frames: Frame[];
  goAway?: boolean;
}

export interface Encoder<Message> {
  encode(message: Message, writer?: BinaryWriter): BinaryWriter;
}

export interface Decoder<Message> {
  decode(input: Uint8Array | BinaryReader): Message;
}

export const HEARTBEAT: Uint8Array = new Uint8Array(0);

/** Field 2 of every batch that the accepting end sends, set to true. */
export const GO_AWAY: Uint8Array = Uint8Array.of(0x10, 0x01);

/** The writer is reused unless a large message has made it large. */
const MAX_KEPT_WRITER_BYTES = 256 * KiB;

let idleWriter: BinaryWriter | undefined;

export function encode<Message>(encoder: Encoder<Message>, message: Message): Uint8Array {
  // Taken out while in use, so that one left half written by a throw is dropped.
  const writer = idleWriter ?? new BinaryWriter();
  idleWriter = undefined;
  const bytes = encoder.encode(message, writer).finish();
  if (bytes.length <= MAX_KEPT_WRITER_BYTES) idleWriter = writer;
  return bytes;
}

/** A batch of one frame. Protobuf merges messages that follow each other, so batches join by `concat`. */
export function encodeFrame<Frame>(batches: Encoder<{ frames: Frame[] }>, frame: Frame): Uint8Array {
  return encode(batches, { frames: [frame], goAway: false } as { frames: Frame[] });
}

export function concat(chunks: readonly Uint8Array[], totalBytes: number): Uint8Array {
  if (chunks.length === 1) return chunks[0] as Uint8Array;
  const joined = new Uint8Array(totalBytes);
  let offset = 0;
  for (const chunk of chunks) {
    joined.set(chunk, offset);
    offset += chunk.length;
  }
  return joined;
}
