// What the request paths know of tracing. It imports no OpenTelemetry, and does nothing until a tracer is installed.
import type { Logger } from "../log/logger.ts";
import { reasonOfError } from "./labels.ts";
import { logFieldsOf, NOT_SAMPLED, type TraceContext } from "./trace-context.ts";

export type SpanKind = "internal" | "server" | "client" | "producer" | "consumer";

/** Names and numbers only: never a payload, a credential or an error's message. */
export type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

/** A span that is being recorded. Use it as `span?.set(...)`, so that an unsampled request builds no arguments. */
export interface Span {
  /** What its children take as their parent. */
  readonly trace: TraceContext;
  rename(name: string): Span;
  set(attributes: Attributes): Span;
  /** `error` is a word from a fixed set, such as a reason of the error catalogue. Only the first end counts. */
  end(error?: string): void;
}

export interface Tracer {
  /** Without a parent it may start a trace. Undefined when the sampler declines. */
  start(name: string, kind: SpanKind, parent: TraceContext | undefined): Span | undefined;
  /** Runs `work` under the span, or else under the context, or else under nothing, whatever was active. */
  activate<T>(span: Span | undefined, trace: TraceContext | undefined, work: () => T): T;
  /** The span that the running code is under, which may be the app's own. */
  active(): TraceContext | undefined;
}

/** One for the process, as OpenTelemetry's own is. */
export const tracing: { tracer: Tracer | undefined } = { tracer: undefined };

/** Continues a trace. `parent` must have passed `usableTrace`. */
export function startSpan(name: string, kind: SpanKind, parent: TraceContext | undefined): Span | undefined {
  return parent === undefined ? undefined : tracing.tracer?.start(name, kind, parent);
}

/** Like `startSpan`, where a request enters Cufflink: one without a parent may start a trace. */
export function enterSpan(name: string, kind: SpanKind, parent: TraceContext | undefined): Span | undefined {
  return tracing.tracer?.start(name, kind, parent);
}

/** The context to send on after `enterSpan`, to a part that might otherwise start a trace itself. */
export function onwardTrace(span: Span | undefined, parent: TraceContext | undefined): TraceContext | undefined {
  return span?.trace ?? parent ?? (tracing.tracer && NOT_SAMPLED);
}

/** Ends the span when `work` settles. */
export function endAfter<T>(
  span: Span | undefined,
  work: Promise<T>,
  errorOf?: (result: T) => string | undefined,
): Promise<T> {
  if (span === undefined) return work;
  work.then(
    (result) => span.end(errorOf?.(result)),
    (error) => span.end(reasonOfError(error)),
  );
  return work;
}

/** A log whose lines carry the trace's ids, whether it is sampled or not. */
export function logOf(log: Logger, trace: TraceContext | undefined): Logger {
  return trace === undefined ? log : log.child(logFieldsOf(trace));
}
