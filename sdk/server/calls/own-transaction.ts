import { CufflinkError, fault } from "../../../lib/errors/cufflink-error.ts";
import { type Outcome, OutcomeState } from "../../../lib/gen/cufflink/v1/call.ts";
import type { Activation } from "./activation.ts";

/** Begins a transaction for a service, and commits it if `work` returns. */
export async function inOwnTransaction<T>(
  call: Activation,
  timeoutMs: number | undefined,
  work: (transactionId: string) => Promise<T>,
): Promise<T> {
  const { requests } = call;
  const own = { id: "" };
  const end = async (commit: boolean): Promise<Outcome> => {
    // A call that has ended has rolled its transaction back.
    if (requests.ownTransaction !== own) throw call.closedError();
    return requests.send({ $case: "end", value: { transactionId: own.id, commit } }, "outcome");
  };
  requests.ownTransaction = own;
  try {
    const begin = { timeoutMs, idempotencyKey: "", trace: call.currentTrace };
    own.id = (await requests.send({ $case: "begin", value: begin }, "begun")).transactionId;
    let result: T;
    try {
      result = await work(own.id);
    } catch (error) {
      // A rollback that is lost happens anyway, at the timeout.
      await end(false).catch(() => {});
      throw error;
    }
    const outcome = await end(true);
    if (outcome.state !== OutcomeState.COMMITTED) throw errorOf(outcome);
    return result;
  } finally {
    requests.ownTransaction = undefined;
  }
}

function errorOf({ transactionId, state, cause }: Outcome): CufflinkError {
  const message = (verdict: string): string =>
    `transaction ${transactionId} ${verdict}${cause ? `: ${cause.message}` : ""}`;
  const options = { mayHaveRun: true };
  if (state === OutcomeState.HEURISTIC) return fault("heuristic", message("was settled by hand"), options);
  if (state !== OutcomeState.ABORTED) return fault("outcome-unknown", message("may have committed"), options);
  if (cause?.reason === "deadlock" || cause?.reason === "transaction-timeout") return new CufflinkError(cause);
  return fault("aborted", message("was rolled back"), { ...options, retryable: cause?.retryable });
}
