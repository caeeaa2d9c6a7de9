import assert from "node:assert/strict";
import { test } from "node:test";
import { toBuffer } from "../../../lib/buffers/values.ts";
import { compileRoute } from "./route.ts";

function taken(ranges, values) {
  const matches = compileRoute({ field: "KEY", ranges: ranges.map(([min, max]) => ({ min, max })) });
  return values.filter((KEY) => matches(toBuffer(KEY === undefined ? {} : { KEY })));
}

test("both ends of each range are included, and an absent end is open", () => {
  const ranges = [
    ["10", "19"],
    ["100", undefined],
  ];
  assert.deepEqual(taken(ranges, [9, 10, 19, 19.5, 99, 100, 1e300, Number.NaN]), [10, 19, 100, 1e300]);
});

test("longs are compared exactly, and strings as text", () => {
  const edge = 2n ** 53n;
  assert.deepEqual(taken([[undefined, String(edge)]], [edge, edge + 1n]), [edge]);
  assert.deepEqual(taken([["10", "B"]], ["1", "9", "Az", "Ba"]), ["9", "Az"]);
});

test("the first occurrence decides, and an absent field counts as 0", () => {
  assert.deepEqual(taken([["0", "5"]], [[1, 9], [9, 1], undefined]), [[1, 9], undefined]);
});
