import { isUtf8 } from "node:buffer";
import type { FastifyRequest } from "fastify";
import type { z } from "zod";
import type { ResumingSession } from "../../../lib/client/resuming-session.ts";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { CallRequest } from "../../../lib/gen/cufflink/v1/call.ts";
import { MAX_TIMEOUT_MS } from "../../../lib/limits/defaults.ts";
import { bearerToken, type Lanes } from "../lanes.ts";

declare module "fastify" {
  interface FastifyRequest {
    /** Whom the request counts against. */
    source: string;
  }
}

const NO_BODY = Buffer.alloc(0);

export function laneOf(lanes: Lanes, request: FastifyRequest): ResumingSession {
  const token = bearerToken(request.headers.authorization);
  return lanes.for(token, request.source);
}

export function bodyOf(request: FastifyRequest): Buffer {
  return (request.body as Buffer | undefined) ?? NO_BODY;
}

/** Reads a body that is addressed to the relay. An empty one is `{}`. */
export function parseBody<Value>(body: Buffer, schema: z.ZodType<Value>): Value {
  let json: unknown;
  try {
    if (!isUtf8(body)) throw new Error("not UTF-8");
    json = body.length === 0 ? {} : JSON.parse(body.toString());
  } catch {
    // The parser's own message quotes the body, which may hold a password.
    throw fault("malformed-json", "the body is not valid JSON in UTF-8");
  }
  const parsed = schema.safeParse(json);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw fault("invalid-request", `${issue?.path.join(".") || "the body"}: ${issue?.message.slice(0, 200)}`);
}

export function numberHeader(request: FastifyRequest, name: string, min: number, max: number): number | undefined {
  const text = request.headers[name];
  if (text === undefined) return undefined;
  const value = /^\d+$/.test(String(text)) ? Number(text) : Number.NaN;
  if (value >= min && value <= max) return value;
  throw fault("invalid-request", `the header ${name} must be a whole number from ${min} to ${max}`);
}

export function timeoutHeader(request: FastifyRequest, min: number): number | undefined {
  return numberHeader(request, "cufflink-timeout-ms", min, MAX_TIMEOUT_MS);
}

export function jsonCall(request: FastifyRequest, service: string, json: Uint8Array): CallRequest {
  return {
    service,
    payload: { $case: "json", value: json },
    timeoutMs: 0,
    priority: numberHeader(request, "cufflink-priority", 1, 100) ?? 0,
    transactionId: "",
    resent: false,
    trace: undefined,
  };
}
