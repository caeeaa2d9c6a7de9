import { CufflinkError } from "../errors/cufflink-error.ts";
import { failure } from "../errors/failure.ts";
import { type BeginRequest, type Begun, type Outcome, OutcomeState } from "../gen/cufflink/v1/call.ts";
import type { Failure } from "../gen/cufflink/v1/failure.ts";
import { expectAnswer } from "../link/requests.ts";
import { aborted } from "../transaction/outcome.ts";
import { resolveLostCommit } from "../transaction/resolve.ts";
import type { Connection } from "./connection.ts";
import type { ResumingSession } from "./resuming-session.ts";

/** How long a commit whose answer was lost keeps asking, before its caller is told "unknown". */
const RESOLVE_FOR_MS = 30_000;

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
          connection: connection as Connection,
          release: (connection as Connection).hold(),
          ...begun,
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

export function resolveOutcome(
  session: ResumingSession,
  transactionId: string,
  cause: Failure | undefined,
): Promise<Outcome> {
  const body = { $case: "getOutcome", value: { transactionId, settle: true } } as const;
  const ask = (timeoutMs: number) =>
    session.state === "closed" ? undefined : session.request(body, "outcome", { timeoutMs });
  return resolveLostCommit({ transactionId, cause, patienceMs: RESOLVE_FOR_MS, ask });
}
