import type { FastifyInstance, FastifyReply } from "fastify";
import { z } from "zod";
import { transact } from "../../../lib/client/transact.ts";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { Outcome, TransactResult } from "../../../lib/gen/cufflink/v1/call.ts";
import { failureOfOutcome, outcomeName } from "../../../lib/transaction/outcome.ts";
import type { Lanes } from "../lanes.ts";
import { traceHttp } from "../tracing.ts";
import { callData } from "./call-data.ts";
import { dataOf, sendProblem, withRawMember } from "./problem.ts";
import { bodyOf, jsonCall, laneOf, parseBody, timeoutHeader } from "./request.ts";

const transactionBody = z.strictObject({
  calls: z.array(z.strictObject({ service: z.string(), data: z.unknown().optional() })).min(1),
});

const NO_DATA = Buffer.alloc(0);

export function addTransactionRoutes(app: FastifyInstance, lanes: Lanes): void {
  app.post("/v1/transactions", async (request, reply) => {
    const trace = traceHttp(request, reply);
    const body = bodyOf(request);
    const { calls: named } = parseBody(body, transactionBody);
    const data = callData(body);
    const calls = named.map(({ service }, index) => jsonCall(request, service, data[index] ?? NO_DATA));
    const begin = { timeoutMs: timeoutHeader(request, 0), idempotencyKey: keyOf(request.headers), trace };
    const callerGone = new AbortController();
    reply.raw.on("close", () => reply.raw.writableEnded || callerGone.abort());
    sendResult(reply, await transact(laneOf(lanes, request), { begin, calls, transactionId: "" }, callerGone.signal));
    return reply;
  });

  app.get<{ Params: { id: string } }>("/v1/transactions/:id", async (request) => {
    const value = { transactionId: request.params.id, settle: false };
    return summaryOf(await laneOf(lanes, request).request({ $case: "getOutcome", value }, "outcome"));
  });
}

/** The header's standard form is a quoted string, and most clients send it bare. */
function keyOf(headers: Record<string, string | string[] | undefined>): string {
  const header = headers["idempotency-key"];
  if (header === undefined) return "";
  const key = String(header).replace(/^"(.*)"$/, "$1");
  if (key === "") throw fault("invalid-request", "the header idempotency-key is empty");
  return key;
}

function summaryOf(outcome: Outcome): { id: string; outcome: string; completing?: true } {
  return { id: outcome.transactionId, outcome: outcomeName(outcome), completing: outcome.completing || undefined };
}

function sendResult(reply: FastifyReply, { outcome, replies, failedCall, replayed }: TransactResult): void {
  if (outcome === undefined) throw fault("malformed-frame", "the result has no outcome", { mayHaveRun: true });
  const summary = summaryOf(outcome);
  // The error of the call that ended it says more than "aborted" does.
  const cause = failedCall === undefined ? failureOfOutcome(outcome) : outcome.cause;
  if (cause !== undefined) {
    sendProblem(
      reply,
      cause,
      { ...summary, call: failedCall },
      replies.find(({ failed }) => failed),
    );
    return;
  }
  const items = replies.flatMap((each, index) => [
    Buffer.from(index === 0 ? "" : ","),
    withRawMember({ code: each.code }, "data", [dataOf(each)]),
  ]);
  if (replayed) reply.header("idempotent-replayed", "true");
  reply
    .type("application/json")
    .send(withRawMember(summary, "replies", [Buffer.from("["), ...items, Buffer.from("]")]));
}
