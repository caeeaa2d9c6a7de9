import { type HrTime, ValueType } from "@opentelemetry/api";
import { millisToHrTime } from "@opentelemetry/core";
import type { Resource } from "@opentelemetry/resources";
import {
  AggregationTemporality,
  DataPointType,
  type Histogram as HistogramValue,
  type MetricData,
  type ResourceMetrics,
} from "@opentelemetry/sdk-metrics";
import { type MetricName, metricCatalogue } from "../catalogue.ts";
import { DURATION_BOUNDS_MS, type Histogram } from "../histogram.ts";
import type { Metrics, Sample } from "../metrics.ts";
import { SCOPE } from "./resource.ts";

const BOUNDS_S = DURATION_BOUNDS_MS.map((boundMs) => boundMs / 1000);
const STARTED = millisToHrTime(performance.timeOrigin);

/** Collects, and puts what was read in the form that the SDK's exporters take. */
export async function collectFor(resource: Resource, metrics: Metrics): Promise<ResourceMetrics> {
  const collected = await metrics.collect();
  const now = millisToHrTime(Date.now());
  const data = [...collected].map(([name, samples]) => dataOf(name, samples, now));
  return { resource, scopeMetrics: [{ scope: SCOPE, metrics: data }] };
}

function dataOf(name: MetricName, samples: readonly Sample[], endTime: HrTime): MetricData {
  const { kind, help } = metricCatalogue[name];
  // The unit is in the name. A collector would add it to a counter's name a second time.
  const descriptor = { name, description: help, unit: "", valueType: ValueType.DOUBLE };
  const common = { descriptor, aggregationTemporality: AggregationTemporality.CUMULATIVE };
  const points = <Value>(convert: (value: never) => Value) =>
    samples.map(({ labels, value }) => ({
      startTime: STARTED,
      endTime,
      attributes: labels,
      value: convert(value as never),
    }));
  switch (kind) {
    case "counter":
      return { ...common, dataPointType: DataPointType.SUM, isMonotonic: true, dataPoints: points(Number) };
    case "gauge":
      return { ...common, dataPointType: DataPointType.GAUGE, dataPoints: points(Number) };
    case "histogram":
      return { ...common, dataPointType: DataPointType.HISTOGRAM, dataPoints: points(inSeconds) };
  }
}

function inSeconds({ buckets, count, sumMs }: Histogram): HistogramValue {
  return { buckets: { boundaries: BOUNDS_S, counts: [...buckets] }, count, sum: sumMs / 1000 };
}
