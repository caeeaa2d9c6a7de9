import { failure } from "../errors/failure.ts";
import { type Outcome, OutcomeState } from "../gen/cufflink/v1/call.ts";
import { Errno, type Failure } from "../gen/cufflink/v1/failure.ts";

export type OutcomeName = "committed" | "aborted" | "unknown" | "heuristic";

export function outcomeName({ state }: Outcome): OutcomeName {
  if (state === OutcomeState.COMMITTED) return "committed";
  if (state === OutcomeState.ABORTED) return "aborted";
  return state === OutcomeState.HEURISTIC ? "heuristic" : "unknown";
}

export function aborted(transactionId: string, cause: Failure | undefined): Outcome {
  return { transactionId, state: OutcomeState.ABORTED, completing: false, cause };
}

export function unknown(transactionId: string, cause: Failure | undefined): Outcome {
  return { transactionId, state: OutcomeState.UNKNOWN, completing: false, cause };
}

/** What to tell one who asked for a commit and did not get it. An abort is TPEABORT whatever caused it. */
export function failureOfOutcome(outcome: Outcome): Failure | undefined {
  const { transactionId, cause } = outcome;
  const because = cause === undefined ? "" : `: ${cause.message}`;
  const options = { mayHaveRun: true, transactionId };
  switch (outcomeName(outcome)) {
    case "committed":
      return undefined;
    case "aborted":
      if (cause?.errno === Errno.TPEABORT) return { ...cause, ...options };
      return failure("aborted", `the transaction was rolled back${because}`, {
        ...options,
        retryable: cause?.retryable,
      });
    case "heuristic":
      return failure("heuristic", `transaction ${transactionId} needs an operator${because}`, options);
    case "unknown":
      return failure(
        "outcome-unknown",
        `the outcome of transaction ${transactionId} is not known yet${because}`,
        options,
      );
  }
}
