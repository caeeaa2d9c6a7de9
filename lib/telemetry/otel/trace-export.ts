import { context, propagation, trace } from "@opentelemetry/api";
import { W3CTraceContextPropagator } from "@opentelemetry/core";
import {
  AlwaysOnSampler,
  BasicTracerProvider,
  BatchSpanProcessor,
  ConsoleSpanExporter,
  ParentBasedSampler,
  type SpanExporter,
} from "@opentelemetry/sdk-trace-base";
import type { Destination, Sampling } from "../export-plan.ts";
import { tracing } from "../tracing.ts";
import { type Identity, resourceOf } from "./resource.ts";
import { ProviderTracer } from "./tracer.ts";

const exporters: Record<Destination, () => Promise<SpanExporter>> = {
  "http/protobuf": async () => new (await import("@opentelemetry/exporter-trace-otlp-proto")).OTLPTraceExporter(),
  "http/json": async () => new (await import("@opentelemetry/exporter-trace-otlp-http")).OTLPTraceExporter(),
  grpc: async () => new (await import("@opentelemetry/exporter-trace-otlp-grpc")).OTLPTraceExporter(),
  console: async () => new ConsoleSpanExporter(),
};

/** Installs the process's tracer. Resolves to its flush. */
export async function exportTraces(
  owner: Identity & { readonly hostsApp: boolean },
  destinations: readonly Destination[],
  sampling: Sampling,
): Promise<() => Promise<void>> {
  const targets = await Promise.all(destinations.map((destination) => exporters[destination]()));
  // A part's tracer has drawn the lot for a root already. An app's own roots need the whole sampler.
  const drawn = sampling.parentBased && !owner.hostsApp;
  const provider = new BasicTracerProvider({
    resource: resourceOf(owner),
    spanProcessors: targets.map((exporter) => new BatchSpanProcessor(exporter)),
    ...(drawn && { sampler: new ParentBasedSampler({ root: new AlwaysOnSampler() }) }),
  });
  tracing.tracer = new ProviderTracer(provider, sampling);
  if (owner.hostsApp) await shareWithApp(provider);
  return async () => {
    await provider.forceFlush();
    // The provider does not wait for a batch that had left already.
    await Promise.all(targets.map((exporter) => exporter.forceFlush?.()));
  };
}

/** Only for an app: before Node 24, keeping an active span slows every promise in the process. */
async function shareWithApp(provider: BasicTracerProvider): Promise<void> {
  const { AsyncLocalStorageContextManager } = await import("@opentelemetry/context-async-hooks");
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  propagation.setGlobalPropagator(new W3CTraceContextPropagator());
  trace.setGlobalTracerProvider(provider);
}
