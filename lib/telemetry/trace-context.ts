import type { TraceContext } from "../gen/cufflink/v1/call.ts";

export type { TraceContext };

/** https://www.w3.org/TR/trace-context/#traceparent-header. A later version may add fields, which are dropped. */
const TRACEPARENT = /^(?!ff|00.{53}-)[0-9a-f]{2}-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}(?:$|-)/;
const TRACEPARENT_LENGTH = 55;

/** Printable, and of the length that the standard asks everyone to pass on. */
const TRACESTATE = /^[\t -~]{0,512}$/;

/** The sampler has passed over this request already, and a later part must not give it a second chance. */
export const NOT_SAMPLED: TraceContext = { traceparent: "", tracestate: "" };

/** Reads a caller's two headers. Tracing must not fail a request, so what is malformed counts as absent. */
export function traceFrom(traceparent: unknown, tracestate: unknown): TraceContext | undefined {
  if (typeof traceparent !== "string" || !TRACEPARENT.test(traceparent)) return undefined;
  return {
    traceparent: traceparent.length === TRACEPARENT_LENGTH ? traceparent : `00${traceparent.slice(2, 55)}`,
    tracestate: typeof tracestate === "string" && TRACESTATE.test(tracestate) ? tracestate : "",
  };
}

/** Checks the context of a frame that came from outside this process. */
export function usableTrace(trace: TraceContext | undefined): TraceContext | undefined {
  return trace === undefined ? undefined : traceFrom(trace.traceparent, trace.tracestate);
}

export function traceIdOf({ traceparent }: TraceContext): string {
  return traceparent.slice(3, 35);
}

export function spanIdOf({ traceparent }: TraceContext): string {
  return traceparent.slice(36, 52);
}

export function flagsOf({ traceparent }: TraceContext): number {
  return Number.parseInt(traceparent.slice(53), 16);
}

/** Under the names that OpenTelemetry gives them in logs. */
export function logFieldsOf(trace: TraceContext | undefined): { trace_id?: string; span_id?: string } {
  return trace === undefined ? {} : { trace_id: traceIdOf(trace), span_id: spanIdOf(trace) };
}
