export interface BackoffRange {
  readonly firstMs: number;
  readonly maxMs: number;
}

/** The wait before retry number `attempt`, from 0. Jitter keeps a crowd from returning all at once. */
export function backoffMs(attempt: number, range: BackoffRange, random: () => number = Math.random): number {
  const ceilingMs = Math.min(range.maxMs, range.firstMs * 2 ** attempt);
  return ceilingMs / 2 + (random() * ceilingMs) / 2;
}
