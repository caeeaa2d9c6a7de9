import type { ServiceStatistics, Statistics } from "../../lib/gen/cufflink/v1/statistics.ts";

export const WINDOW_MS = 120_000;

export type Tally = Pick<ServiceStatistics, "calls" | "errors" | "buckets">;

/** What happened between two readings. */
export interface Interval {
  readonly endMs: number;
  readonly lengthMs: number;
  readonly services: ReadonlyMap<string, Tally>;
}

export interface Traffic {
  readonly last: { readonly atMs: number; readonly statistics: Statistics } | undefined;
  readonly boundsMs: readonly number[];
  readonly intervals: readonly Interval[];
}

export const NO_TRAFFIC: Traffic = { last: undefined, boundsMs: [], intervals: [] };
const NOTHING: Tally = { calls: 0, errors: 0, buckets: [] };

function combine(one: Tally, other: Tally, sign: 1 | -1): Tally {
  const length = Math.max(one.buckets.length, other.buckets.length);
  return {
    calls: one.calls + sign * other.calls,
    errors: one.errors + sign * other.errors,
    buckets: Array.from({ length }, (_, index) => (one.buckets[index] ?? 0) + sign * (other.buckets[index] ?? 0)),
  };
}

/** Of one service, or without a name of all. */
export function tallyOf(intervals: readonly Interval[], service?: string): Tally {
  return intervals
    .flatMap(({ services }) => (service === undefined ? [...services.values()] : (services.get(service) ?? [])))
    .reduce((sum, tally) => combine(sum, tally, 1), NOTHING);
}

/** Each handler is compared with itself, so one that leaves takes nothing away from the rates. */
export function withReading(traffic: Traffic, statistics: Statistics, atMs: number): Traffic {
  const { last } = traffic;
  const boundsMs = statistics.handlers[0]?.boundsMs ?? traffic.boundsMs;
  if (last === undefined || atMs - last.atMs > WINDOW_MS)
    return { last: { atMs, statistics }, boundsMs, intervals: [] };
  const services = new Map<string, Tally>();
  for (const handler of statistics.handlers) {
    const earlier = last.statistics.handlers.find(({ id }) => id === handler.id);
    // It may be an old handler that did not answer last time, whose totals would show as a burst.
    if (earlier === undefined && last.statistics.incomplete) continue;
    const before = new Map(earlier?.services.map((each) => [each.service, each]));
    for (const now of handler.services) {
      const added = combine(now, before.get(now.service) ?? NOTHING, -1);
      if (added.calls > 0) services.set(now.service, combine(services.get(now.service) ?? NOTHING, added, 1));
    }
  }
  const kept = traffic.intervals.filter(({ endMs }) => endMs > atMs - WINDOW_MS);
  return {
    last: { atMs, statistics },
    boundsMs,
    intervals: [...kept, { endMs: atMs, lengthMs: atMs - last.atMs, services }],
  };
}

/** An estimate, which takes the calls of a bucket to be spread evenly over it. Undefined without calls. */
export function quantileMs(
  { calls, buckets }: Tally,
  boundsMs: readonly number[],
  quantile: number,
): number | undefined {
  let rank = calls * quantile;
  for (const [index, count] of buckets.entries()) {
    const lower = boundsMs[index - 1] ?? 0;
    if (count > 0 && rank <= count) return lower + (((boundsMs[index] ?? lower) - lower) * rank) / count;
    rank -= count;
  }
  return undefined;
}
