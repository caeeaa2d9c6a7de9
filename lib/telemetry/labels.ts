import { entryFor } from "../errors/catalogue/index.ts";

/** Stands for every name that is not a service which its caller may see, so that callers cannot make up labels. */
export const UNKNOWN_SERVICE = "(unknown)";

/** Stands for the values past a label's limit, and for those that this release does not know. */
export const OTHER = "(other)";

/** An app server may fail a call with any text as its reason. */
export function knownReason(reason: string): string {
  return entryFor(reason) === undefined ? OTHER : reason;
}

/** The HTTP status of a reason, which tells a caller's mistake (4xx) from a fault (5xx) in any protocol. */
export function statusOfReason(reason: string): number {
  return entryFor(reason)?.status ?? 502;
}
