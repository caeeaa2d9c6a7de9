import { PrometheusSerializer } from "@opentelemetry/exporter-prometheus";
import { emptyResource } from "@opentelemetry/resources";
import type { Page } from "../../part/operations.ts";
import type { Metrics } from "../metrics.ts";
import { collectFor } from "./metric-data.ts";

/** No prefix, timestamps, resource labels, `target_info` or scope labels: the scraper knows its target. */
const serializer = new PrometheusSerializer(undefined, false, undefined, true, true);

export async function metricsPage(metrics: Metrics): Promise<Page> {
  const body = serializer.serialize(await collectFor(emptyResource(), metrics));
  return { status: 200, body, contentType: "text/plain; version=0.0.4; charset=utf-8" };
}
