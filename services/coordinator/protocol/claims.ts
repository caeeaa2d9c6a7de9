import { createHash } from "node:crypto";
import { CufflinkError, fault } from "../../../lib/errors/cufflink-error.ts";
import type { Claim, ClaimRequest } from "../../../lib/gen/cufflink/v1/coordinator.ts";
import type { Context } from "./context.ts";
import type { ClaimAttempt, ClaimHolder } from "./decision-log.ts";
import { heuristicOf } from "./outcomes.ts";

/**
 * Binds an idempotency key to a transaction. The key passes on only once its holder's abort is in the log,
 * so at most one of its holders commits.
 */
export async function claim(context: Context, request: ClaimRequest): Promise<Claim> {
  const { claims, decisions } = context;
  const { user, fingerprint, transactionId } = request;
  const key = createHash("sha256")
    .update(JSON.stringify([user, request.key]))
    .digest("base64url");
  const attempt: ClaimAttempt = { key, fingerprint, transactionId };

  let holder = checked(await claims.claim(attempt), fingerprint);
  if (holder !== undefined && holder.transactionId !== transactionId) {
    let decision = await decisions.read(holder.transactionId);
    if (decision.verdict === "overdue") {
      decision = await decisions.decide({ transactionId: holder.transactionId, verdict: "abort" });
    }
    const heuristic = heuristicOf(decision);
    if (heuristic !== undefined) {
      throw new CufflinkError({
        ...heuristic,
        message: `the key's transaction needs an operator: ${heuristic.message}`,
      });
    }
    if (holder.receipt === undefined && (decision.verdict === "abort" || decision.verdict === "expired")) {
      holder = checked(await claims.claim({ ...attempt, replacing: holder.transactionId }), fingerprint);
    }
  }
  if (holder?.receipt !== undefined) {
    return { state: { $case: "committed", value: { transactionId: holder.transactionId, receipt: holder.receipt } } };
  }
  return { state: { $case: holder?.transactionId === transactionId ? "granted" : "busy", value: {} } };
}

/** An empty fingerprint is one that is not known, and fits any. */
function checked(holder: ClaimHolder | undefined, fingerprint: Uint8Array): ClaimHolder | undefined {
  const known = holder !== undefined && holder.fingerprint.length > 0 && fingerprint.length > 0;
  if (known && Buffer.compare(holder.fingerprint, fingerprint) !== 0) {
    throw fault("key-reused", "this idempotency key has been used for another request");
  }
  return holder;
}
