import { createHistogram } from "node:perf_hooks";

export interface Sample {
  readonly count: number;
  readonly seconds: number;
  readonly p50Ms: number;
  readonly p99Ms: number;
}

export type Load = (durationMs: number) => Promise<Sample>;

/** Keeps `inFlight` operations going. An operation checks its own result, and one that throws ends the benchmark. */
export function closedLoop(inFlight: number, operation: (lane: number) => Promise<unknown>): Load {
  return async (durationMs) => {
    const microseconds = createHistogram();
    const start = performance.now();
    const runLane = async (lane: number): Promise<void> => {
      for (let sentAt = performance.now(); sentAt < start + durationMs; ) {
        await operation(lane);
        const now = performance.now();
        microseconds.record(Math.ceil((now - sentAt) * 1000) || 1);
        sentAt = now;
      }
    };
    await Promise.all(Array.from({ length: inFlight }, (_, lane) => runLane(lane)));
    return {
      count: microseconds.count,
      seconds: (performance.now() - start) / 1000,
      p50Ms: microseconds.percentile(50) / 1000,
      p99Ms: microseconds.percentile(99) / 1000,
    };
  };
}

export function verify(correct: boolean, what: string): void {
  if (!correct) throw new Error(`wrong result: ${what}`);
}
