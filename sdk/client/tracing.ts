import { type TraceContext, traceFrom } from "../../lib/telemetry/trace-context.ts";

/** The two headers of W3C Trace Context, as a propagator writes them. A malformed value is ignored. */
export interface TraceHeaders {
  readonly traceparent?: string | undefined;
  readonly tracestate?: string | undefined;
}

export interface TraceOptions {
  /** The span that this request is a child of. Default: what the session's `currentTrace` returns. */
  readonly trace?: TraceHeaders | undefined;
}

export type CurrentTrace = () => TraceHeaders | undefined;

export function traceOf(options: TraceOptions, current: CurrentTrace | undefined): TraceContext | undefined {
  const headers = options.trace ?? current?.();
  return headers ? traceFrom(headers.traceparent, headers.tracestate) : undefined;
}
