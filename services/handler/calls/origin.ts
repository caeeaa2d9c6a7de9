import type { Caller, Reply } from "../../../lib/gen/cufflink/v1/call.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import type { EventOrigin } from "../../../lib/gen/cufflink/v1/server.ts";
import type { TraceContext } from "../../../lib/telemetry/trace-context.ts";

/** Whom a request is for, and how it came. */
export interface Origin {
  readonly caller: Caller;
  /** Whose the transactions and idempotency keys are that it leads to. */
  readonly owner: string;
  /** How many services stand between the client and this request. */
  readonly depth: number;
  /** The event that a trigger delivers. */
  readonly event?: EventOrigin;
  /** That of the call whose service makes the request, for a server that sends none back. */
  readonly trace?: TraceContext | undefined;
}

export type Answer = { $case: "reply"; value: Reply } | { $case: "failure"; value: Failure };

export interface Cancellable {
  /** Its answer still comes, once: the cause, unless it is too late to stop. */
  cancel(cause: Failure): void;
}
