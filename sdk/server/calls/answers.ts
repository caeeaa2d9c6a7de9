import { type BufferInput, fromBuffer, toBuffer } from "../../../lib/buffers/values.ts";
import { messageOf } from "../../../lib/errors/cufflink-error.ts";
import type { ServiceFailure } from "../../../lib/errors/service-failure.ts";
import type { TypedBuffer } from "../../../lib/gen/cufflink/v1/buffer.ts";
import { ServerFrame } from "../../../lib/gen/cufflink/v1/server.ts";
import { KiB, type Limits } from "../../../lib/limits/defaults.ts";
import { encode } from "../../../lib/link/batch.ts";
import { Forward, WithCode } from "../results.ts";
import { conform, type FieldRule } from "../shape.ts";
import { ServiceDefect } from "./errors.ts";
import type { Answer } from "./origin.ts";

/** What a frame holds besides its buffer. The limit is on the buffer. */
const ENVELOPE_BYTES = 4 * KiB;

/** What a queued field or value takes in memory besides its text, roughly. */
const FIELD_BYTES = 256;
const VALUE_BYTES = 8;

/** The answer for what `run` returned. The handler checks it too, but only after a local transaction has committed. */
export function answerOfResult(result: unknown, rules: readonly FieldRule[], service: string): Answer {
  if (result instanceof Forward) return { $case: "forward", value: result.request };
  const buffer = bufferOf(result instanceof WithCode ? result.data : result, service);
  const problem = rules.length === 0 ? undefined : conform(fromBuffer(buffer), rules);
  if (problem !== undefined) throw new ServiceDefect(`the reply of ${service}: ${problem}`, "bad-output");
  return replyOf(buffer, result instanceof WithCode ? result.code : 0, false, service);
}

export function answerOfFailure({ data, code }: ServiceFailure, service: string): Answer {
  return replyOf(bufferOf(data, service), code, true, service);
}

function bufferOf(data: unknown, service: string): TypedBuffer {
  try {
    return toBuffer((data ?? {}) as BufferInput);
  } catch (error) {
    throw new ServiceDefect(`the reply of ${service} is not a buffer: ${messageOf(error)}`, "bad-output");
  }
}

function replyOf(value: TypedBuffer, code: number, failed: boolean, service: string): Answer {
  if (typeof code !== "number" || (code | 0) !== code) {
    throw new ServiceDefect(`the code of ${service}'s reply is not a 32-bit integer`, "bad-output");
  }
  return { $case: "reply", value: { failed, code, payload: { $case: "buffer", value } } };
}

/** The error for a frame of this size, if it is too large. */
export function oversize(what: string, frameBytes: number, { maxMessageBytes }: Limits): ServiceDefect | undefined {
  if (frameBytes <= maxMessageBytes + ENVELOPE_BYTES) return undefined;
  return new ServiceDefect(`the ${what} has ${frameBytes} bytes, and the limit is ${maxMessageBytes}`, "too-large");
}

/** For where the answer is not encoded anyway. */
export function oversizeAnswer(body: Answer, limits: Limits): ServiceDefect | undefined {
  return oversize(body.$case, encode(ServerFrame, { id: 0, invocation: 0, body }).length, limits);
}

/** About the memory that a decoded buffer holds on to. */
export function weightOf(buffer: TypedBuffer | undefined): number {
  let bytes = 0;
  for (const { integers, longs, doubles, strings, carrays, buffers } of buffer?.fields ?? []) {
    bytes += FIELD_BYTES + VALUE_BYTES * (integers.length + longs.length + doubles.length);
    for (const { length } of strings) bytes += VALUE_BYTES + length;
    for (const { length } of carrays) bytes += VALUE_BYTES + length;
    for (const nested of buffers) bytes += VALUE_BYTES + weightOf(nested);
  }
  return bytes;
}
