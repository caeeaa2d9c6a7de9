import { getNumberFromEnv } from "@opentelemetry/core";
import {
  ConsoleMetricExporter,
  MeterProvider,
  PeriodicExportingMetricReader,
  type PushMetricExporter,
} from "@opentelemetry/sdk-metrics";
import type { Destination } from "../export-plan.ts";
import type { Metrics } from "../metrics.ts";
import { collectFor } from "./metric-data.ts";
import { type Identity, resourceOf } from "./resource.ts";

/** The standard's defaults. */
const INTERVAL_MS = 60_000;
const TIMEOUT_MS = 30_000;

const exporters: Record<Destination, () => Promise<PushMetricExporter>> = {
  "http/protobuf": async () => new (await import("@opentelemetry/exporter-metrics-otlp-proto")).OTLPMetricExporter(),
  "http/json": async () => new (await import("@opentelemetry/exporter-metrics-otlp-http")).OTLPMetricExporter(),
  grpc: async () => new (await import("@opentelemetry/exporter-metrics-otlp-grpc")).OTLPMetricExporter(),
  console: async () => new ConsoleMetricExporter(),
};

/** Pushes the metrics at an interval. Resolves to the function that pushes them a last time and stops. */
export async function exportMetrics(
  identity: Identity,
  destinations: readonly Destination[],
  metrics: Metrics,
): Promise<() => Promise<void>> {
  const resource = resourceOf(identity);
  const exportIntervalMillis = positive("OTEL_METRIC_EXPORT_INTERVAL") ?? INTERVAL_MS;
  const options = {
    exportIntervalMillis,
    exportTimeoutMillis: Math.min(positive("OTEL_METRIC_EXPORT_TIMEOUT") ?? TIMEOUT_MS, exportIntervalMillis),
    metricProducers: [{ collect: async () => ({ resourceMetrics: await collectFor(resource, metrics), errors: [] }) }],
  };
  const targets = await Promise.all(destinations.map((destination) => exporters[destination]()));
  const readers = targets.map((exporter) => new PeriodicExportingMetricReader({ ...options, exporter }));
  const provider = new MeterProvider({ resource, readers });
  return () => provider.shutdown();
}

function positive(variable: string): number | undefined {
  const value = getNumberFromEnv(variable);
  return value !== undefined && value > 0 ? value : undefined;
}
