import assert from "node:assert/strict";
import { test } from "node:test";
import { traceFrom } from "./trace-context.ts";

const IDS = "4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7";

test("a traceparent of a later version is read as far as this one goes", () => {
  assert.deepEqual(traceFrom(`00-${IDS}-01`, "a=1,b=2"), { traceparent: `00-${IDS}-01`, tracestate: "a=1,b=2" });
  assert.deepEqual(traceFrom(`cc-${IDS}-01-more`, undefined), { traceparent: `00-${IDS}-01`, tracestate: "" });
});

test("a malformed traceparent counts as absent", () => {
  const zeros = [`00-${"0".repeat(32)}-00f067aa0ba902b7-01`, `00-${"a".repeat(32)}-${"0".repeat(16)}-01`];
  const shapes = [`ff-${IDS}-01`, `00-${IDS}-01-more`, `00-${IDS}-01\n`, `00-${IDS.toUpperCase()}-01`, `00-${IDS}`];
  for (const each of [...zeros, ...shapes, "", undefined, [`00-${IDS}-01`]]) {
    assert.equal(traceFrom(each, "a=1"), undefined, String(each));
  }
});

test("a tracestate that is too long or not printable is dropped, and the trace goes on", () => {
  for (const state of [`a=${"x".repeat(511)}`, "a=1\r\nb: 2", 7]) {
    assert.deepEqual(traceFrom(`00-${IDS}-01`, state), { traceparent: `00-${IDS}-01`, tracestate: "" });
  }
});
