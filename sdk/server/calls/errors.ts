import { CufflinkError } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import type { Logger } from "../../../lib/log/logger.ts";

/** The caller's transaction is lost too, and the reason tells it whether to try again. */
const TRANSACTION_REASONS: ReadonlySet<string> = new Set([
  "deadlock",
  "aborted",
  "transaction-timeout",
  "branch-conflict",
  "resource-error",
  "outcome-unknown",
  "heuristic",
]);

/** The library's own complaint about a service. Its text is fit for the caller. */
export class ServiceDefect extends CufflinkError {
  constructor(message: string, reason: "service-error" | "too-large" | "bad-output" = "service-error") {
    super(failure(reason, message, { mayHaveRun: true }));
  }
}

/** What the caller hears of an error that a service threw. The rest is for the log alone. */
export function failureOfThrow(error: unknown, service: string, log: Logger): Failure {
  if (error instanceof CufflinkError && TRANSACTION_REASONS.has(error.reason)) {
    return { ...error.failure, mayHaveRun: true };
  }
  log.error({ service, err: error }, "a service threw an error");
  if (error instanceof ServiceDefect) return error.failure;
  const what = error instanceof CufflinkError ? `did not catch ${error.errno} (${error.reason})` : "threw an error";
  return failure("service-error", `${service} ${what}; the server's log has the cause`, { mayHaveRun: true });
}
