import { Errno, type Failure } from "../gen/cufflink/v1/failure.ts";
import type { ErrnoName } from "./catalogue/entry.ts";
import { catalogue, type Reason } from "./catalogue/index.ts";

export interface FailureOptions {
  /** Default false. */
  mayHaveRun?: boolean;
  /** Default: the reason is transient and the call did not run. */
  retryable?: boolean;
  retryAfterMs?: number;
  transactionId?: string;
}

/** The wire form of an error. It captures no stack, so it is cheap to make under overload. */
export function failure(reason: Reason, message: string, options: FailureOptions = {}): Failure {
  const { errno, transient } = catalogue[reason];
  const mayHaveRun = options.mayHaveRun ?? false;
  return {
    errno: Errno[errno],
    reason,
    message,
    mayHaveRun,
    retryable: options.retryable ?? (transient === true && !mayHaveRun),
    retryAfterMs: options.retryAfterMs ?? 0,
    transactionId: options.transactionId ?? "",
  };
}

const errnoNames = new Map<number, string>(Object.entries(Errno).map(([name, number]) => [number, name]));
errnoNames.delete(Errno.UNSPECIFIED);

export function errnoName(errno: Errno): ErrnoName {
  return (errnoNames.get(errno) ?? "TPESYSTEM") as ErrnoName;
}
