/** The upper bound of each bucket. One more bucket holds what is beyond the last. */
export const DURATION_BOUNDS_MS: readonly number[] = [
  0.5, 1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 30_000, 60_000,
];

/** Durations in fixed buckets. Recording one allocates nothing. */
export class Histogram {
  /** Each bucket's own count, not a running total. */
  readonly buckets = new Float64Array(DURATION_BOUNDS_MS.length + 1);
  count = 0;
  sumMs = 0;

  record(durationMs: number): void {
    let index = 0;
    while (index < DURATION_BOUNDS_MS.length && durationMs > (DURATION_BOUNDS_MS[index] as number)) index += 1;
    (this.buckets[index] as number) += 1;
    this.count += 1;
    this.sumMs += durationMs;
  }
}
