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

const strays = new WeakSet<object>();
let guarding = false;

/**
 * Marks an error for work that has outlived its call. Such work is usually a promise that its author
 * forgot, and its rejection must not end the process with everybody else's calls in it.
 */
export function forStrayWork<E extends Error>(error: E): E {
  if (!guarding) process.on("unhandledRejection", ignoreStrays);
  guarding = true;
  strays.add(error);
  return error;
}

function ignoreStrays(reason: unknown): void {
  // Having a listener turns off Node's default, which every other rejection still deserves.
  if (!strays.has(reason as object) && process.listenerCount("unhandledRejection") === 1) throw reason;
}
