import { CufflinkError } from "../../../lib/errors/cufflink-error.ts";

const OUTAGES = new Set(["unavailable", "overloaded", "timeout", "connection-lost"]);

/** The other end was not reached or did not answer, which says nothing about the request itself. */
export function isOutage(error: unknown): boolean {
  return error instanceof CufflinkError && OUTAGES.has(error.reason);
}
