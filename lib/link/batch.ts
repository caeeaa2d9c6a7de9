import type { BinaryReader, BinaryWriter } from "@bufbuild/protobuf/wire";
import { Writer } from "./writer.ts";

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

let idleWriter: Writer | undefined;

/** The result may share its ArrayBuffer with other messages. */
export function encode<Message>(encoder: Encoder<Message>, message: Message): Uint8Array {
  // Taken out while in use, so that one left half written by a throw is dropped.
  const writer = idleWriter ?? new Writer();
  idleWriter = undefined;
  const bytes = encoder.encode(message, writer as unknown as BinaryWriter).finish();
  idleWriter = writer;
  return bytes;
}

/** A batch of one frame. Protobuf merges messages that follow each other, so batches join by `concat`. */
export function encodeFrame<Frame>(batches: Encoder<{ frames: Frame[] }>, frame: Frame): Uint8Array {
  return encode(batches, { frames: [frame], goAway: false } as { frames: Frame[] });
}

/** For bytes that are encoded already. */
export const joined: Encoder<readonly Uint8Array[]> = {
  encode(chunks, writer: BinaryWriter) {
    for (const chunk of chunks) writer.raw(chunk);
    return writer;
  },
};

export function concat(chunks: readonly Uint8Array[]): Uint8Array {
  return chunks.length === 1 ? (chunks[0] as Uint8Array) : encode(joined, chunks);
}
