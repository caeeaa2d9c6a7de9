import assert from "node:assert/strict";
import { test } from "node:test";
import { isSame } from "../../lib/definitions/equality.ts";
import { diff } from "../history/diff.ts";
import { blankParameter, blankService } from "./draft.ts";
import { merge } from "./merge.ts";

const parameter = (name, rest = {}) => ({ ...blankParameter(), name, ...rest });
const service = (parameters, rest = {}) => ({ ...blankService("P"), name: "S", parameters, ...rest });
const [a, b, c] = ["A", "B", "C"].map((name) => parameter(name));
const base = service([a, b]);

test("a merge keeps the changes of both sides, and mine where they meet", () => {
  const mine = service([{ ...a, count: 2 }, b, c], { description: "mine" });
  const theirs = service([{ ...a, count: 5, maxBytes: 9 }], { description: "theirs", exported: true });
  const expected = service([{ ...a, count: 2, maxBytes: 9 }, c], { description: "mine", exported: true });
  assert.deepEqual(diff(expected, merge(base, mine, theirs)), []);
});

test("a merge with a side that changed nothing gives the other side", () => {
  const nested = parameter("B", { children: [c], nullValue: "" });
  for (const changed of [service([b, a]), service([]), service([a, nested]), service([a, b, { ...a, input: false }])]) {
    assert.ok(isSame(merge(base, changed, base), changed));
    assert.ok(isSame(merge(base, base, changed), changed));
  }
});

test("a parameter that I changed outlasts its removal by the other side", () => {
  assert.deepEqual(
    merge(base, service([a, { ...b, count: 0 }]), service([a])).parameters.map(({ count }) => count),
    [1, 0],
  );
});

test("a diff shows a new order and a change within a nested buffer", () => {
  const lines = (before, after) => diff(before, after).map(({ sign, text }) => sign + text);
  assert.deepEqual(lines(base, service([b, a])), ["-order A, B", "+order B, A"]);
  assert.deepEqual(lines(base, service([a, { ...b, children: [c] }])), [
    "+param name=B.C type=string access=inout count=1",
  ]);
});
