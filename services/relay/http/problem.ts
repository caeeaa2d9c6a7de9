import type { FastifyReply } from "fastify";
import { entryFor } from "../../../lib/errors/catalogue/index.ts";
import { errnoName, failure } from "../../../lib/errors/failure.ts";
import type { Reply } from "../../../lib/gen/cufflink/v1/call.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";

const EMPTY_OBJECT = Buffer.from("{}");
const CLOSING_BRACE = Buffer.from("}");

/** `members` as a JSON object, with one more member whose value is JSON already and is not read. */
export function withRawMember(members: object, name: string, json: readonly Uint8Array[]): Buffer {
  const head = `${JSON.stringify(members).slice(0, -1)},"${name}":`;
  return Buffer.concat([Buffer.from(head), ...json, CLOSING_BRACE]);
}

export function dataOf({ payload }: Reply): Uint8Array {
  return payload?.$case === "json" ? payload.value : EMPTY_OBJECT;
}

/** An RFC 9457 problem document. A failed service's reply adds its `code` and `data`. */
export function sendProblem(reply: FastifyReply, cause: Failure, extra: object = {}, failedReply?: Reply): void {
  const { status = 502, title = "The request failed" } = entryFor(cause.reason) ?? {};
  const problem = {
    type: `urn:cufflink:error:${cause.reason}`,
    title,
    status,
    detail: cause.message,
    errno: errnoName(cause.errno),
    reason: cause.reason,
    mayHaveRun: cause.mayHaveRun,
    retryable: cause.retryable,
    id: cause.transactionId || undefined,
    code: failedReply?.code,
    ...extra,
  };
  if (status === 401) reply.header("www-authenticate", "Bearer");
  if (cause.retryAfterMs > 0) reply.header("retry-after", Math.ceil(cause.retryAfterMs / 1000));
  const body = failedReply
    ? withRawMember(problem, "data", [dataOf(failedReply)])
    : Buffer.from(JSON.stringify(problem));
  reply.code(status).type("application/problem+json").send(body);
}

export function serviceFailed(service: string): Failure {
  return failure("service-failed", `${service} failed the call`, { mayHaveRun: true });
}
