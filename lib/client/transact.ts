import { CufflinkError, fault, messageOf } from "../errors/cufflink-error.ts";
import type { TransactRequest, TransactResult } from "../gen/cufflink/v1/call.ts";
import { begin, end, resolveOutcome } from "./remote-transaction.ts";
import type { ResumingSession } from "./resuming-session.ts";

/** How often a request with an idempotency key is sent, when connections break under it. */
const MAX_KEYED_ATTEMPTS = 3;

/**
 * Runs calls as one transaction. It is begun first, so that its id is known whatever breaks afterwards.
 * Without a key, a commit whose answer was lost comes back as committed with no replies.
 */
export async function transact(
  session: ResumingSession,
  request: TransactRequest,
  signal?: AbortSignal,
): Promise<TransactResult> {
  let inDoubt = false;
  try {
    const result = await transactOverBreaks(session, request, signal, () => {
      inDoubt = true;
    });
    // The key has committed, perhaps in the attempt whose answer was lost, so "aborted" would be false.
    const replayFailure = inDoubt && result.replayed ? result.outcome?.cause : undefined;
    if (replayFailure !== undefined) throw new CufflinkError(replayFailure);
    return result;
  } catch (cause) {
    // That a later copy did not run says nothing of the one whose answer was lost.
    if (!inDoubt || (cause as CufflinkError).reason === "key-reused") throw cause;
    const message = `the answer was lost, so send the request again with the same key: ${messageOf(cause)}`;
    throw fault("outcome-unknown", message, { mayHaveRun: true, cause });
  }
}

async function transactOverBreaks(
  session: ResumingSession,
  request: TransactRequest,
  signal: AbortSignal | undefined,
  onKeyedAnswerLost: () => void,
): Promise<TransactResult> {
  const keyed = Boolean(request.begin?.idempotencyKey);
  const unkeyed = { timeoutMs: request.begin?.timeoutMs, idempotencyKey: "", trace: request.begin?.trace };
  for (let attempt = 1; ; attempt += 1) {
    const transaction = await begin(session, unkeyed, signal);
    const { transactionId, connection: via } = transaction;
    try {
      return await session.request({ $case: "transact", value: { ...request, transactionId } }, "transacted", {
        via,
        signal,
      });
    } catch (error) {
      const { failure: cause, reason } = error as CufflinkError;
      if (!via.closed) {
        // Refused or cancelled. The handler may not have got as far as ending it.
        void end(session, transaction, false);
        throw reason === "cancelled" ? new CufflinkError({ ...cause, transactionId }) : error;
      }
      if (keyed && cause.mayHaveRun) onKeyedAnswerLost();
      if ((keyed || !cause.mayHaveRun) && attempt < MAX_KEYED_ATTEMPTS) continue;
      // With a key, this attempt may have been a mere replay, so its own abort would say nothing.
      if (keyed) throw error;
      const outcome = await resolveOutcome(session, transactionId, cause);
      return { outcome, replies: [], failedCall: undefined, replayed: false };
    } finally {
      transaction.release();
    }
  }
}
