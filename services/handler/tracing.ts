import { NOT_SAMPLED, type TraceContext, usableTrace } from "../../lib/telemetry/trace-context.ts";
import { enterSpan, type Span, type SpanKind, startSpan } from "../../lib/telemetry/tracing.ts";
import type { Origin } from "./calls/origin.ts";

/** A request's place in a trace. */
export interface Traced {
  readonly parent: TraceContext | undefined;
  /** Undefined when this handler records nothing and only passes the context on. */
  readonly span: Span | undefined;
  readonly trace: TraceContext;
}

/** Undefined for a request that is in no trace. Only a client's request outside a transaction may start one. */
export function traceRequest(
  name: string,
  kind: SpanKind,
  given: TraceContext | undefined,
  origin: Origin,
  transaction?: { readonly traced: Traced | undefined },
): Traced | undefined {
  const parent = within(transaction?.traced, usableTrace(given) ?? origin.trace);
  const mayStart = origin.depth === 0 && transaction === undefined && given?.traceparent !== NOT_SAMPLED.traceparent;
  const span = mayStart ? enterSpan(name, kind, parent) : startSpan(name, kind, parent);
  const trace = span?.trace ?? parent;
  return trace && { parent, span, trace };
}

/** A caller does not know the span of its transaction, and sends each call under the context that it began with. */
function within(transaction: Traced | undefined, own: TraceContext | undefined): TraceContext | undefined {
  if (transaction === undefined) return own;
  return own === undefined || own.traceparent === transaction.parent?.traceparent ? transaction.trace : own;
}
