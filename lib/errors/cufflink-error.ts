import type { Failure } from "../gen/cufflink/v1/failure.ts";
import type { ErrnoName } from "./catalogue/entry.ts";
import type { Reason } from "./catalogue/index.ts";
import { errnoName, type FailureOptions, failure } from "./failure.ts";

/** The one error that crosses a wire. Its `cause` stays in the process, for logs. */
export class CufflinkError extends Error {
  override readonly name: string = "CufflinkError";
  /** TUXEDO's name for the error, such as "TPENOENT". */
  readonly errno: ErrnoName;
  /** A key of the error catalogue, such as "unknown-service". */
  readonly reason: string;
  /** False only when the service certainly did not start. */
  readonly mayHaveRun: boolean;
  /** Sending the same request again is safe, and may succeed. */
  readonly retryable: boolean;
  readonly retryAfterMs: number;
  /** The transaction whose ending this reports, to look its outcome up by. */
  readonly transactionId: string | undefined;
  readonly #failure: Failure;

  constructor(source: Failure, options?: ErrorOptions) {
    super(source.message, options);
    this.errno = errnoName(source.errno);
    this.reason = source.reason;
    this.mayHaveRun = source.mayHaveRun;
    this.retryable = source.retryable;
    this.retryAfterMs = source.retryAfterMs;
    this.transactionId = source.transactionId || undefined;
    this.#failure = source;
  }

  get failure(): Failure {
    return this.#failure;
  }
}

/** An error of the catalogue, to throw. */
export function fault(reason: Reason, message: string, options: FailureOptions & ErrorOptions = {}): CufflinkError {
  const cause = options.cause === undefined ? undefined : { cause: options.cause };
  return new CufflinkError(failure(reason, message, options), cause);
}

export function messageOf(error: unknown): string {
  // Node reports a refused connection to a name with several addresses as an AggregateError without text.
  if (error instanceof AggregateError && error.message === "") return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The wire form of anything thrown. An unplanned error is logged, and its text is not passed on. */
export function toFailure(error: unknown, log: { error(details: object, message: string): void }): Failure {
  if (error instanceof CufflinkError) return error.failure;
  log.error({ err: error }, "unexpected error");
  return failure("internal", "an unexpected error; the log has the cause", { mayHaveRun: true });
}
