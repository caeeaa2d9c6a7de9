import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";

export interface ReceivedSpan {
  readonly traceId: string;
  readonly spanId: string;
  readonly parentSpanId?: string;
  readonly traceState?: string;
  readonly name: string;
  /** The `service.name` of its process. */
  readonly process: string;
  readonly attributes: Record<string, unknown>;
}

function plain(attributes = []): Record<string, unknown> {
  return Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));
}

/** Receives OTLP over HTTP, in its JSON form. */
export class Collector {
  readonly spans: ReceivedSpan[] = [];
  /** The latest of each, by "process metric". */
  readonly metrics = new Map();
  readonly bodies: string[] = [];
  readonly #server = createServer(async (request, response) => {
    // A process may be killed halfway through a request.
    this.#take(await text(request).catch(() => "{}"));
    response.writeHead(200, { "content-type": "application/json" }).end("{}");
  });

  /** Resolves to the variables that make a process export to it, without delay. */
  async listen(): Promise<Record<string, string>> {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    return {
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`,
      OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
      OTEL_BSP_SCHEDULE_DELAY: "20",
      OTEL_METRIC_EXPORT_INTERVAL: "2000",
    };
  }

  close(): void {
    this.#server.close().closeAllConnections();
  }

  spansOf(traceId: string): ReceivedSpan[] {
    return this.spans.filter((span) => span.traceId === traceId);
  }

  /** A trace below one span, as indented lines with siblings in alphabetical order. Any other span is an orphan. */
  outline(traceId: string, rootId: string | undefined): string {
    const left = new Set(this.spansOf(traceId));
    const below = (parentId: string | undefined, indent: string): string[] =>
      [...left]
        .filter((span) => span.parentSpanId === parentId && left.delete(span))
        .map(({ name, process, spanId }) =>
          [`${indent}${process}: ${name}`, ...below(spanId, `${indent}  `)].join("\n"),
        )
        .sort();
    return [...below(rootId, ""), ...[...left].map(({ name }) => `orphan ${name}`)].join("\n");
  }

  #take(body: string): void {
    this.bodies.push(body);
    const { resourceSpans = [], resourceMetrics = [] } = JSON.parse(body);
    for (const { resource, scopeSpans } of resourceSpans) {
      const process = plain(resource.attributes)["service.name"];
      for (const span of scopeSpans.flatMap(({ spans }) => spans)) {
        this.spans.push({ ...span, process, attributes: plain(span.attributes) });
      }
    }
    for (const { resource, scopeMetrics } of resourceMetrics) {
      const process = plain(resource.attributes)["service.name"];
      for (const { name, sum, gauge, histogram } of scopeMetrics.flatMap(({ metrics }) => metrics)) {
        const points = (sum ?? gauge ?? histogram).dataPoints;
        this.metrics.set(
          `${process} ${name}`,
          points.map((point) => ({ ...point, labels: plain(point.attributes) })),
        );
      }
    }
  }
}
