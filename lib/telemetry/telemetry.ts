import { performance } from "node:perf_hooks";
import { messageOf } from "../errors/cufflink-error.ts";
import type { Logger } from "../log/logger.ts";
import type { OperationsPort } from "../part/operations.ts";
import { systemClock, within } from "../time/clock.ts";
import { readExportPlan } from "./export-plan.ts";
import { Metrics, type Readings } from "./metrics.ts";
import type { Identity } from "./otel/resource.ts";

/** A collector that is away must not hold up a stop for long. */
const FLUSH_TIMEOUT_MS = 5000;

/** Where every copy of the API's version 1 keeps what was registered. Looking there spares loading it. */
const API_GLOBALS = Symbol.for("opentelemetry.js.api.1");

export interface TelemetryOptions extends Identity {
  readonly log: Logger;
  readonly operations: OperationsPort;
  /** The process runs an app's code, which may use OpenTelemetry too. */
  readonly hostsApp: boolean;
}

/** The metrics and traces of one part or app server. The SDK, which is slow to load, is loaded only when it is used. */
export class Telemetry {
  readonly metrics: Metrics;
  readonly #options: TelemetryOptions;
  readonly #flushes: (() => Promise<void>)[] = [];

  constructor(options: TelemetryOptions) {
    const { log, operations } = options;
    this.#options = options;
    this.metrics = new Metrics(log);
    this.metrics.add(() => ({ cufflink_ready: Number(operations.state === "ready"), ...usage() }));
    operations.addPage("/metrics", async () => (await import("./otel/prometheus.ts")).metricsPage(this.metrics));
  }

  /** Begins to export what the OTEL_* variables ask for, which by default is nothing. */
  async start(): Promise<void> {
    const { log, hostsApp } = this.#options;
    const { traces, metrics, sampling, problems } = readExportPlan(process.env);
    for (const problem of problems) log.warn(problem);
    const appTraces = hostsApp && (globalThis as Record<symbol, { trace?: unknown }>)[API_GLOBALS]?.trace !== undefined;
    if (!appTraces && traces.length + metrics.length > 0) (await import("./otel/diagnostics.ts")).logDiagnostics(log);

    if (appTraces) {
      this.#flushes.push((await import("./otel/tracer.ts")).joinRegisteredProvider());
    } else if (traces.length > 0) {
      const { exportTraces } = await import("./otel/trace-export.ts");
      this.#flushes.push(await exportTraces(this.#options, traces, sampling));
    }
    if (metrics.length > 0) {
      const { exportMetrics } = await import("./otel/metric-export.ts");
      this.#flushes.push(await exportMetrics(this.#options, metrics, this.metrics));
    }
  }

  /** Sends what is left. Never rejects. */
  async stop(): Promise<void> {
    const warn = (error: unknown): void =>
      this.#options.log.warn({ cause: messageOf(error) }, "stopping with telemetry unsent");
    const flushed = Promise.all(this.#flushes.splice(0).map((flush) => flush().catch(warn)));
    await within<unknown>(systemClock, FLUSH_TIMEOUT_MS, flushed, () => warn("the collector is slow or away"));
  }
}

function usage(): Readings {
  const { user, system } = process.cpuUsage();
  return {
    cufflink_cpu_seconds_total: (user + system) / 1e6,
    cufflink_memory_bytes: process.memoryUsage.rss(),
    cufflink_busy_seconds_total: performance.eventLoopUtilization().active / 1000,
  };
}
