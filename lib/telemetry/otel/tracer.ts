import * as api from "@opentelemetry/api";
import { packageVersion } from "../../part/package.ts";
import type { Sampling } from "../export-plan.ts";
import { flagsOf, spanIdOf, type TraceContext, traceIdOf } from "../trace-context.ts";
import { type Attributes, type Span, type SpanKind, type Tracer, tracing } from "../tracing.ts";

const KINDS: Record<SpanKind, api.SpanKind> = {
  internal: api.SpanKind.INTERNAL,
  server: api.SpanKind.SERVER,
  client: api.SpanKind.CLIENT,
  producer: api.SpanKind.PRODUCER,
  consumer: api.SpanKind.CONSUMER,
};

class RecordedSpan implements Span {
  readonly inner: api.Span;
  readonly trace: TraceContext;

  constructor(inner: api.Span) {
    this.inner = inner;
    this.trace = toWire(inner.spanContext());
  }

  rename(name: string): this {
    this.inner.updateName(name);
    return this;
  }

  set(attributes: Attributes): this {
    if (this.inner.isRecording()) this.inner.setAttributes(attributes);
    return this;
  }

  end(error?: string): void {
    if (!this.inner.isRecording()) return;
    if (error !== undefined) this.inner.setAttribute("error.type", error).setStatus({ code: api.SpanStatusCode.ERROR });
    this.inner.end();
  }
}

/** Spans from any provider. A parent is always given, never looked up: one turn of the event loop serves many traces. */
export class ProviderTracer implements Tracer {
  readonly #tracer: api.Tracer;
  readonly #sampling: Sampling;

  constructor(provider: api.TracerProvider, sampling: Sampling) {
    this.#tracer = provider.getTracer("cufflink", packageVersion);
    this.#sampling = sampling;
  }

  start(name: string, kind: SpanKind, parent: TraceContext | undefined): Span | undefined {
    const { rootChance, parentBased } = this.#sampling;
    // The SDK would make two ids and a span before it declined.
    if (parent === undefined ? Math.random() >= rootChance : parentBased && (flagsOf(parent) & 1) === 0) return;
    const span = this.#tracer.startSpan(name, { kind: KINDS[kind] }, contextOf(parent));
    return span.isRecording() ? new RecordedSpan(span) : undefined;
  }

  activate<T>(span: Span | undefined, trace: TraceContext | undefined, work: () => T): T {
    const context = span instanceof RecordedSpan ? api.trace.setSpan(api.ROOT_CONTEXT, span.inner) : contextOf(trace);
    return context === api.context.active() ? work() : api.context.with(context, work);
  }

  active(): TraceContext | undefined {
    const active = api.trace.getActiveSpan()?.spanContext();
    return active !== undefined && api.isSpanContextValid(active) ? toWire(active) : undefined;
  }
}

/** For an app that has set OpenTelemetry up itself: its sampler and its exporters take our spans. Returns the flush. */
export function joinRegisteredProvider(): () => Promise<void> {
  const provider = api.trace.getTracerProvider();
  tracing.tracer ??= new ProviderTracer(provider, { rootChance: 0, parentBased: false });
  const delegate = (provider as api.ProxyTracerProvider).getDelegate() as { forceFlush?(): Promise<void> };
  return async () => delegate.forceFlush?.();
}

function contextOf(trace: TraceContext | undefined): api.Context {
  if (trace === undefined) return api.ROOT_CONTEXT;
  return api.trace.setSpanContext(api.ROOT_CONTEXT, {
    traceId: traceIdOf(trace),
    spanId: spanIdOf(trace),
    traceFlags: flagsOf(trace),
    traceState: trace.tracestate === "" ? undefined : api.createTraceState(trace.tracestate),
    isRemote: true,
  });
}

function toWire({ traceId, spanId, traceFlags, traceState }: api.SpanContext): TraceContext {
  const flags = traceFlags.toString(16).padStart(2, "0");
  return { traceparent: `00-${traceId}-${spanId}-${flags}`, tracestate: traceState?.serialize() ?? "" };
}
