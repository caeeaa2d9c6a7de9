import { entryFor } from "../errors/catalogue/index.ts";
import { CufflinkError } from "../errors/cufflink-error.ts";
import type { Reply } from "../gen/cufflink/v1/call.ts";
import type { Failure } from "../gen/cufflink/v1/failure.ts";

/** Stands for every name that is not a service which its caller may see, so that callers cannot make up labels. */
export const UNKNOWN_SERVICE = "(unknown)";

/** Stands for the values past a label's limit, and for those that this release does not know. */
export const OTHER = "(other)";

/** An app server may fail a call with any text as its reason. */
export function knownReason(reason: string): string {
  return entryFor(reason) === undefined ? OTHER : reason;
}

export function reasonOfError(error: unknown): string {
  return error instanceof CufflinkError ? knownReason(error.reason) : "internal";
}

export function reasonOfReply({ failed }: Reply): string | undefined {
  return failed ? "service-failed" : undefined;
}

/** Undefined for a call that succeeded. */
export function reasonOf(
  answer: { $case: "reply"; value: Reply } | { $case: "failure"; value: Failure },
): string | undefined {
  return answer.$case === "failure" ? knownReason(answer.value.reason) : reasonOfReply(answer.value);
}

/** The HTTP status of a reason, which tells a caller's mistake (4xx) from a fault (5xx) in any protocol. */
export function statusOfReason(reason: string): number {
  return entryFor(reason)?.status ?? 502;
}
