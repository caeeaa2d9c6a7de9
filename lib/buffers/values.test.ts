import assert from "node:assert/strict";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { FieldType } from "../gen/cufflink/v1/buffer.ts";
import { fromBuffer, toBuffer, typed } from "./values.ts";

/** The name of the one list that holds the values, and the values. */
function listOf(value) {
  const [field] = toBuffer({ F: value }).fields;
  const lists = Object.entries(field).filter(([, list]) => Array.isArray(list) && list.length > 0);
  assert.equal(lists.length, 1);
  return lists[0];
}

test("a value's type follows from the value", () => {
  assert.deepEqual(listOf(2 ** 31 - 1), ["integers", [2 ** 31 - 1]]);
  assert.deepEqual(listOf(-(2 ** 31)), ["integers", [-(2 ** 31)]]);
  for (const number of [2 ** 31, -0, 0.5, NaN, -Infinity]) assert.deepEqual(listOf(number), ["doubles", [number]]);
  assert.deepEqual(listOf(1n), ["longs", [1n]]);
  assert.deepEqual(listOf(""), ["strings", [""]]);
  assert.deepEqual(listOf(Buffer.of(1)), ["carrays", [Buffer.of(1)]]);
});

test("mixed numbers widen to the list that holds them all", () => {
  assert.deepEqual(listOf([1, 0.5]), ["doubles", [1, 0.5]]);
  assert.deepEqual(listOf([1, 2n ** 63n - 1n, 2 ** 40]), ["longs", [1n, 2n ** 63n - 1n, 2n ** 40n]]);
  assert.deepEqual(listOf([2n, -0]), ["doubles", [2, -0]]);
  assert.throws(() => toBuffer({ F: [0.5, 2n ** 53n + 1n] }), /"F" has a number that a double cannot hold/);
});

test("a list stays a list, and undefined is absent", () => {
  const data = fromBuffer(toBuffer({ ONE: 1, LIST: [1], NONE: [], GONE: undefined, IN: [{ A: "a" }] }));
  assert.deepEqual(data, { ONE: 1, LIST: [1], NONE: [], IN: [{ A: "a" }] });
});

test("several values come as an array even when the field is not marked as a list", () => {
  const buffer = toBuffer({ F: [1, 2] });
  buffer.fields[0].isList = false;
  assert.deepEqual(fromBuffer(buffer), { F: [1, 2] });
});

test("typed states a type and holds the values to it", () => {
  assert.equal(toBuffer({ F: typed("double", 100) }).fields[0].type, FieldType.DOUBLE);
  assert.deepEqual(listOf(typed("double", 100)), ["doubles", [100]]);
  assert.deepEqual(listOf(typed("long", [1, 2n])), ["longs", [1n, 2n]]);
  assert.throws(() => toBuffer({ F: typed("byte", 128) }), /"F" must be a whole number from -128 to 127/);
  assert.throws(() => toBuffer({ F: typed("string", 1) }), /"F" must be of type string, not integer/);
  assert.throws(() => typed("constructor", 1), /"constructor" is not a field type/);
});

test("what a buffer cannot hold is refused with the field's path", () => {
  const refused = [null, true, new Date(), new Map(), new Int16Array(1), () => 1, Symbol(), "\ud800", 2n ** 63n];
  for (const value of [...refused, [[1]], [1, undefined], [1, "a"], new Array(1)]) {
    assert.throws(() => toBuffer({ OUTER: { INNER: value } }), {
      reason: "bad-input",
      message: /^field "OUTER.INNER" /,
    });
  }
  assert.throws(() => toBuffer({ "\udc00": 1 }), /in its name/);
  for (const data of [null, "text", [1]]) assert.throws(() => toBuffer(data), /must be an object of fields/);
});

test("32 levels pass, and 33 or a cycle do not", () => {
  const nest = (levels) => (levels === 1 ? {} : { IN: nest(levels - 1) });
  assert.deepEqual(fromBuffer(toBuffer(nest(32))), nest(32));
  assert.throws(() => toBuffer(nest(33)), { reason: "too-deep" });
  const cycle = {};
  Object.assign(cycle, { LEFT: cycle, RIGHT: cycle });
  assert.throws(() => toBuffer(cycle), { reason: "too-deep", message: /^field "LEFT.LEFT.*holds itself/ });
});

test("__proto__ and constructor are ordinary fields", () => {
  const data = fromBuffer(toBuffer(JSON.parse('{"__proto__":{"admin":1},"constructor":"c"}')));
  assert.deepEqual(Object.entries(data), [
    ["__proto__", { admin: 1 }],
    ["constructor", "c"],
  ]);
  assert.equal(data.admin, undefined);
});

test("objects with no prototype, or from another realm, are plain", () => {
  const bare = Object.assign(Object.create(null), { A: runInNewContext("({ B: 1 })") });
  assert.deepEqual(fromBuffer(toBuffer(bare)), { A: { B: 1 } });
});
