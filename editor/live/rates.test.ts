import assert from "node:assert/strict";
import { test } from "node:test";
import { NO_TRAFFIC, quantileMs, tallyOf, withReading } from "./rates.ts";

function callsBetween(...readings: [totals: Record<string, number>, incomplete?: boolean][]): number[] {
  const traffic = readings.reduce((sofar, [totals, incomplete = false], index) => {
    const handlers = Object.entries(totals).map(([id, calls]) => ({
      id,
      boundsMs: [10],
      services: [{ service: "S", calls, errors: 0, sumMs: 0, buckets: [calls, 0] }],
    }));
    return withReading(sofar, { handlers, incomplete }, index * 1000);
  }, NO_TRAFFIC);
  return traffic.intervals.map((interval) => tallyOf([interval], "S").calls);
}

test("a handler that joins adds its calls, and one that leaves takes none away", () => {
  assert.deepEqual(callsBetween([{ a: 100 }], [{ a: 110, b: 5 }], [{ b: 7 }]), [15, 2]);
});

test("a handler that missed a reading does not come back as a burst", () => {
  assert.deepEqual(callsBetween([{ a: 1, b: 900 }], [{ a: 2 }, true], [{ a: 3, b: 901 }]), [1, 1]);
});

test("a quantile lies within its bucket, and beyond the last bound is that bound", () => {
  const tally = { calls: 10, errors: 0, buckets: [4, 4, 2] };
  assert.deepEqual(
    [0.2, 0.6, 0.95].map((quantile) => quantileMs(tally, [10, 30], quantile)),
    [5, 20, 30],
  );
  assert.equal(quantileMs({ calls: 0, errors: 0, buckets: [] }, [10], 0.5), undefined);
});
