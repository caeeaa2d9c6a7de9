import assert from "node:assert/strict";
import { test } from "node:test";
import { failure } from "../../../lib/errors/failure.ts";
import { failed } from "../../../lib/link/requests.ts";
import { DURATION_BOUNDS_MS } from "../../../lib/telemetry/histogram.ts";
import { reasonOf } from "../../../lib/telemetry/labels.ts";
import { CallStats, MAX_COUNTED_SERVICES } from "./call-stats.ts";

test("a duration on a bound falls in that bound's bucket, and a longer one than all in the last", () => {
  const stats = new CallStats();
  stats.of("A").record(1, undefined);
  stats.of("A").record(1.5, "timeout");
  stats.of("A").record(70_000, "service-failed");
  const buckets = [...DURATION_BOUNDS_MS, Infinity].map((bound) => Number([1, 2.5, Infinity].includes(bound)));
  assert.deepEqual(stats.snapshot(), [{ service: "A", calls: 3, errors: 2, sumMs: 70_002.5, buckets }]);
});

test("services past the limit are counted together", () => {
  const stats = new CallStats();
  for (let index = 0; index < MAX_COUNTED_SERVICES + 50; index += 1) stats.of(`S${index}`).record(1, undefined);
  const snapshot = stats.snapshot();
  assert.equal(snapshot.length, MAX_COUNTED_SERVICES + 1);
  assert.equal(snapshot.find(({ service }) => service === "(other)")?.calls, 50);
});

test("a reason that an app server made up is not passed on", () => {
  assert.equal(reasonOf(failed(failure("timeout", ""))), "timeout");
  assert.equal(reasonOf(failed({ ...failure("timeout", ""), reason: "account 10001" })), "(other)");
});
