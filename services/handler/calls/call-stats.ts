import { Histogram } from "../../../lib/telemetry/histogram.ts";
import { OTHER, UNKNOWN_SERVICE } from "../../../lib/telemetry/labels.ts";

/** Each costs about 20 series in a metrics store, for each handler. */
export const MAX_COUNTED_SERVICES = 1000;

/** Totals since the handler started. */
export interface ServiceSnapshot {
  readonly service: string;
  readonly calls: number;
  /** The calls that failed in any way. */
  readonly errors: number;
  readonly sumMs: number;
  /** By DURATION_BOUNDS_MS. */
  readonly buckets: number[];
}

export class ServiceStats {
  readonly durations = new Histogram();
  readonly errorsByReason = new Map<string, number>();

  record(durationMs: number, reason: string | undefined): void {
    this.durations.record(durationMs);
    if (reason !== undefined) this.errorsByReason.set(reason, (this.errorsByReason.get(reason) ?? 0) + 1);
  }
}

/** The calls that this handler has answered, by service. */
export class CallStats {
  inFlight = 0;
  readonly unknown = new ServiceStats();
  readonly byService = new Map<string, ServiceStats>([[UNKNOWN_SERVICE, this.unknown]]);

  /** Give it only the name in a definition, never a caller's text. */
  of(service: string): ServiceStats {
    return this.byService.get(service) ?? this.#add(this.byService.size > MAX_COUNTED_SERVICES ? OTHER : service);
  }

  snapshot(): ServiceSnapshot[] {
    return [...this.byService]
      .filter(([, { durations }]) => durations.count > 0)
      .map(([service, { durations, errorsByReason }]) => ({
        service,
        calls: durations.count,
        errors: [...errorsByReason.values()].reduce((sum, count) => sum + count, 0),
        sumMs: durations.sumMs,
        buckets: [...durations.buckets],
      }));
  }

  #add(service: string): ServiceStats {
    const stats = this.byService.get(service) ?? new ServiceStats();
    this.byService.set(service, stats);
    return stats;
  }
}
