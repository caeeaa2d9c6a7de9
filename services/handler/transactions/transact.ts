import { createHash } from "node:crypto";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { CallRequest, Reply, TransactRequest, TransactResult } from "../../../lib/gen/cufflink/v1/call.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { systemClock, within } from "../../../lib/time/clock.ts";
import { aborted } from "../../../lib/transaction/outcome.ts";
import { Call } from "../calls/call.ts";
import type { Answer } from "../calls/origin.ts";
import { checkRequest, sizeOf } from "../calls/payload.ts";
import type { Scope } from "../calls/scope.ts";
import { digestOf } from "./ledger.ts";
import type { Transaction } from "./transaction.ts";

/** An abort is answered once it can be looked up, but a slow log does not hold the answer longer than this. */
const LOG_WAIT_MS = 1000;

/** Runs a list of calls as one transaction. Cancelling the request `id` rolls it back. */
export async function transact(scope: Scope, id: number, request: TransactRequest): Promise<TransactResult> {
  const transaction = request.transactionId ? scope.own(request.transactionId) : scope.open(request.begin);
  const transactionId = transaction.id;
  scope.requests.set(id, { cancel: (cause) => void transaction.rollback(cause.message) });
  const rollBack = async (): Promise<void> => {
    await scope.end({ transactionId, commit: false }).catch(() => {});
    if (transaction.logged) await within(systemClock, LOG_WAIT_MS, transaction.logged, () => {});
  };

  let replayed = false;
  try {
    const { maxCallsInFlight } = scope.core.settings;
    if (request.calls.length === 0 || request.calls.length > maxCallsInFlight) {
      throw fault("invalid-request", `a transaction takes 1 to ${maxCallsInFlight} calls`);
    }
    const key = request.begin?.idempotencyKey;
    if (key) replayed = await transaction.claim(key, fingerprintOf(scope, request.calls));
  } catch (error) {
    await rollBack();
    throw error;
  }

  const replies: Reply[] = [];
  const stop = await runCalls(scope, transaction, request.calls, replies);
  if (stop === undefined) {
    return { outcome: await scope.end({ transactionId, commit: true }), replies, failedCall: undefined, replayed };
  }
  await rollBack();
  return { outcome: aborted(transactionId, stop.cause), replies, failedCall: stop.index, replayed };
}

async function runCalls(
  { core, origin }: Scope,
  transaction: Transaction,
  calls: readonly CallRequest[],
  replies: Reply[],
): Promise<{ index: number; cause: Failure } | undefined> {
  const { maxMessageBytes } = core.settings;
  let replyBytes = 0;
  for (const [index, call] of calls.entries()) {
    const answer = await new Promise<Answer>((resolve) => new Call(core, origin, call, transaction, resolve).start());
    if (answer.$case === "failure") return { index, cause: answer.value };
    const { payload, failed } = answer.value;
    replyBytes += payload?.$case === "buffer" ? sizeOf(payload.value) : (payload?.value.length ?? 0);
    if (replyBytes > maxMessageBytes) {
      const message = `the replies are more than ${maxMessageBytes} bytes together`;
      return { index, cause: failure("too-large", message, { mayHaveRun: true }) };
    }
    replies.push(answer.value);
    if (failed) return { index, cause: failure("service-failed", `${call.service} failed`, { mayHaveRun: true }) };
  }
  return undefined;
}

/** Nothing when a call cannot be read: that call will fail with its own error, and should not spoil the key. */
function fingerprintOf({ core, origin }: Scope, calls: readonly CallRequest[]): Uint8Array | undefined {
  const hash = createHash("sha256");
  for (const call of calls) {
    const definition = core.definitions.find(call.service, origin);
    if (definition === undefined || !core.access.mayCall(origin, call.service)) return undefined;
    try {
      const checked = checkRequest(call, core.definitions.checkerOf(definition), core.settings.maxMessageBytes);
      hash.update(digestOf(call.service, checked));
    } catch {
      return undefined;
    }
  }
  return hash.digest();
}
