import { CufflinkError, fault, messageOf } from "../errors/cufflink-error.ts";
import { failure } from "../errors/failure.ts";
import {
  type BeginRequest,
  type Begun,
  type Outcome,
  OutcomeState,
  type TransactRequest,
  type TransactResult,
} from "../gen/cufflink/v1/call.ts";
import type { Failure } from "../gen/cufflink/v1/failure.ts";
import { expectAnswer } from "../link/requests.ts";
import { aborted } from "../transaction/outcome.ts";
import { resolveLostCommit } from "../transaction/resolve.ts";
import type { Connection } from "./connection.ts";
import type { ResumingSession } from "./resuming-session.ts";

/** How long a commit whose answer was lost keeps asking, before its caller is told "unknown". */
const RESOLVE_FOR_MS = 30_000;

/** How often a request with an idempotency key is sent, when connections break under it. */
const MAX_KEYED_ATTEMPTS = 3;

/** A transaction that the gateway has begun. It lives and dies with its connection. */
export interface RemoteTransaction extends Begun {
  readonly connection: Connection;
  /** Lets the connection close. */
  release(): void;
}

export function begin(
  session: ResumingSession,
  request: BeginRequest,
  signal?: AbortSignal,
): Promise<RemoteTransaction> {
  return new Promise((resolve, reject) => {
    let abandoned = false;
    const abandon = (): void => {
      abandoned = true;
      reject(new CufflinkError(failure("cancelled", "the request was cancelled")));
    };
    if (signal?.aborted) return abandon();
    signal?.addEventListener("abort", abandon);
    // The request itself is not cancelled: only its answer tells which transaction to roll back.
    session.send({ $case: "begin", value: request }, {}, (answer, connection) => {
      signal?.removeEventListener("abort", abandon);
      try {
        const begun = expectAnswer(answer, "begun");
        const transaction = {
          ...begun,
          connection: connection as Connection,
          release: (connection as Connection).hold(),
        };
        if (abandoned) void end(session, transaction, false);
        else resolve(transaction);
      } catch (error) {
        reject(error);
      }
    });
  });
}

/** Never rejects. If the connection breaks during a commit, the outcome is looked up on the next one. */
export async function end(session: ResumingSession, transaction: RemoteTransaction, commit: boolean): Promise<Outcome> {
  const { transactionId, connection: via, release } = transaction;
  try {
    const answer = session.request({ $case: "end", value: { transactionId, commit } }, "outcome", { via });
    release();
    const outcome = await answer;
    return outcome.state === OutcomeState.UNKNOWN
      ? await resolveOutcome(session, transactionId, outcome.cause)
      : outcome;
  } catch (error) {
    const cause = (error as CufflinkError).failure;
    if (commit && cause.mayHaveRun) return resolveOutcome(session, transactionId, cause);
    return aborted(transactionId, cause);
  }
}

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

function resolveOutcome(session: ResumingSession, transactionId: string, cause: Failure | undefined): Promise<Outcome> {
  const body = { $case: "getOutcome", value: { transactionId, settle: true } } as const;
  const ask = (timeoutMs: number) =>
    session.state === "closed" ? undefined : session.request(body, "outcome", { timeoutMs });
  return resolveLostCommit({ transactionId, cause, patienceMs: RESOLVE_FOR_MS, ask });
}
