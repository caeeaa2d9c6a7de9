import assert from "node:assert/strict";
import { test } from "node:test";
import { Rate } from "./rate.ts";

test("a rate allows a burst of one second's worth, and then what time has earned", (t) => {
  let now = 0;
  t.mock.method(performance, "now", () => now);
  const rate = new Rate(10);
  const burst = () => Array.from({ length: 100 }, () => rate.take()).filter(Boolean).length;
  assert.equal(burst(), 10);
  now += 350;
  assert.equal(burst(), 3);
  now += 60_000;
  assert.equal(burst(), 10);
});
