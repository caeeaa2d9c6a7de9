import type { Checker } from "../../../lib/buffers/checker.ts";
import { bufferToJson } from "../../../lib/buffers/json.ts";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import { BufferType, type TypedBuffer } from "../../../lib/gen/cufflink/v1/buffer.ts";
import type { CallRequest, Reply } from "../../../lib/gen/cufflink/v1/call.ts";

function emptyBuffer(): TypedBuffer {
  return { type: BufferType.UNSPECIFIED, view: "", fields: [] };
}

/** About its size on the wire, without encoding it. */
export function sizeOf(buffer: TypedBuffer): number {
  let bytes = 0;
  for (const field of buffer.fields) {
    bytes += field.name.length + 4 * field.integers.length + 8 * (field.longs.length + field.doubles.length);
    for (const text of field.strings) bytes += 2 + Buffer.byteLength(text);
    for (const carray of field.carrays) bytes += 2 + carray.length;
    for (const nested of field.buffers) bytes += 2 + sizeOf(nested);
  }
  return bytes;
}

export function checkRequest({ payload }: CallRequest, checker: Checker, maxBytes: number): TypedBuffer {
  const json = payload?.$case === "json";
  const bytes = json ? payload.value.length : payload ? sizeOf(payload.value) : 0;
  if (bytes > maxBytes) throw fault("too-large", `the request has ${bytes} bytes, and the limit is ${maxBytes}`);
  return json ? checker.requestFromJson(payload.value) : checker.request(payload?.value ?? emptyBuffer());
}

export function checkReply({ failed, code, payload }: Reply, checker: Checker, maxBytes: number): Reply {
  if (payload?.$case === "json") throw fault("bad-output", "a server must reply with a buffer", { mayHaveRun: true });
  const buffer = payload?.value ?? emptyBuffer();
  const bytes = sizeOf(buffer);
  if (bytes > maxBytes) {
    throw fault("too-large", `the reply has ${bytes} bytes, and the limit is ${maxBytes}`, { mayHaveRun: true });
  }
  return { failed, code, payload: { $case: "buffer", value: checker.reply(buffer, failed) } };
}

/** A reply goes back in the form in which its request came. */
export function inFormOf(request: CallRequest, reply: Reply): Reply {
  if (request.payload?.$case !== "json" || reply.payload?.$case !== "buffer") return reply;
  return {
    failed: reply.failed,
    code: reply.code,
    payload: { $case: "json", value: bufferToJson(reply.payload.value) },
  };
}
