import assert from "node:assert/strict";
import { test } from "node:test";
import { parameter, service } from "../definitions/definitions.fixture.ts";
import { BufferType, FieldType } from "../gen/cufflink/v1/buffer.ts";
import { defaultLimits } from "../limits/defaults.ts";
import { compileChecker } from "./checker.ts";
import { newField } from "./field.ts";
import { fromBuffer, toBuffer } from "./values.ts";

function checking(definition, limits = {}) {
  const checker = compileChecker(definition, { ...defaultLimits, ...limits });
  return {
    checker,
    request: (data) => fromBuffer(checker.request(toBuffer(data))),
    reply: (data, failed = false) => fromBuffer(checker.reply(toBuffer(data), failed)),
  };
}

const as = (type, value) => checking(service("FML32", [parameter("F", type)])).request({ F: value }).F;
const badInput = (message) => ({ reason: "bad-input", errno: "TPEITYPE", mayHaveRun: false, message });
const badOutput = (message) => ({ reason: "bad-output", errno: "TPEOTYPE", mayHaveRun: true, message });

test("whole numbers are held to the ends of their type", () => {
  for (const [type, bound] of [
    ["byte", 2 ** 7],
    ["short", 2 ** 15],
    ["integer", 2 ** 31],
  ]) {
    assert.deepEqual(as(type, [-bound, bound - 1]), [-bound, bound - 1]);
    for (const value of [bound, -bound - 1, 0.5, NaN, Infinity, 2n ** 40n]) {
      assert.throws(() => as(type, value), badInput(`field "F" must be a whole number from ${-bound} to ${bound - 1}`));
    }
  }
});

test("numbers change type only when no value changes", () => {
  assert.equal(as("integer", 7n), 7);
  assert.equal(as("long", 2 ** 53 - 1), 2n ** 53n - 1n);
  assert.throws(() => as("long", 2 ** 53), badInput(/must be a long/));
  assert.equal(as("double", 2n ** 60n), 2 ** 60);
  assert.throws(() => as("double", 2n ** 63n - 1n), badInput(/a double cannot hold/));
  assert.deepEqual(as("float", [0.1, NaN, -Infinity, -0]), [Math.fround(0.1), NaN, -Infinity, -0]);
  assert.throws(() => as("float", 1e39), badInput(/out of a float's range/));
});

test("a wrong type is named, and the value is not", () => {
  assert.throws(() => as("integer", "secret"), badInput('field "F" must be of type integer, not string'));
  assert.throws(() => as("string", 1234), badInput('field "F" must be of type string, not integer'));
  assert.throws(() => as("carray", "secret"), badInput('field "F" must be of type carray, not string'));
  assert.throws(() => as("fml32", 1), badInput('field "F" must be of type fml32, not integer'));
});

test("each direction admits only its own fields", () => {
  const accesses = ["in", "out", "err", "noaccess"];
  const { request, reply } = checking(
    service(
      "FML",
      accesses.map((access) => parameter(access, "short", access)),
    ),
  );
  assert.deepEqual(request({ in: 1 }), { in: 1 });
  assert.deepEqual(reply({ out: 1 }), { out: 1 });
  assert.deepEqual(reply({ out: 1, err: 2 }, true), { out: 1, err: 2 });
  assert.throws(() => request({ out: 1 }), badInput('field "out" is not allowed in a request'));
  assert.throws(() => request({ noaccess: 1 }), badInput(/not allowed/));
  assert.throws(() => reply({ err: 1 }), badOutput(/"err" is not allowed in a successful reply/));
  assert.throws(() => reply({ in: 1 }, true), badOutput(/"in" is not allowed in a failed reply/));
  assert.throws(() => request({ IN: 1 }), badInput(`field "IN" is not in the service's definition, which has in`));
  assert.throws(() => request({ constructor: 1 }), badInput(/"constructor" is not in/));
});

test("count shapes the data and drops nothing", () => {
  const { request } = checking(
    service("FML", [parameter("ONE", "short"), parameter("TWO", "short", "in", { count: 2 })]),
  );
  assert.deepEqual(request({ ONE: [1], TWO: 1 }), { ONE: 1, TWO: [1] });
  assert.deepEqual(request({ ONE: [1, 2], TWO: [1, 2, 3] }), { ONE: [1, 2], TWO: [1, 2, 3] });
  assert.deepEqual(request({ ONE: [], TWO: [] }), { TWO: [] });
});

test("a buffer that breaks the wire contract is refused", () => {
  const { checker } = checking(service("VIEW", [parameter("F", "integer")], { inputView: "V" }));
  const field = (rest) => ({ ...newField("F"), integers: [1], ...rest });
  const cases = [
    [{ fields: [field(), field()] }, /"F" appears twice/],
    [{ fields: [field({ integers: [] }), field()] }, /"F" appears twice/],
    [{ fields: [field({ doubles: [2] })] }, /"F" has values of several types/],
    [{ fields: [field({ type: 99 })] }, /"F" has an unknown type/],
    [{ fields: [field({ type: FieldType.STRING })] }, /"F" is marked as string but holds integer/],
    [{ type: BufferType.FML }, /must be a buffer of type VIEW, not FML/],
    [{ type: 99 }, /not an unknown one/],
    [{ view: "OTHER" }, /must be the view "V", not "OTHER"/],
  ];
  for (const [buffer, message] of cases) {
    assert.throws(() => checker.request({ type: 0, view: "", fields: [], ...buffer }), badInput(message));
  }
  const sent = toBuffer({ F: 5n });
  assert.equal(checker.request(sent), sent);
  assert.deepEqual(sent, {
    type: BufferType.VIEW,
    view: "V",
    fields: [field({ type: FieldType.INTEGER, integers: [5] })],
  });
});

test("required occurrences are counted, but a failed call owes no output", () => {
  const { request, reply } = checking(
    service("FML", [parameter("F", "short", "inout", { count: 0, requiredCount: 2 })]),
  );
  assert.deepEqual(request({ F: [1, 2] }), { F: [1, 2] });
  assert.throws(() => request({ F: 1 }), badInput(/needs at least 2 values, and has 1/));
  assert.throws(() => request({}), badInput('field "F" is required'));
  assert.throws(() => reply({}), badOutput(/is required/));
  assert.deepEqual(reply({}, true), {});
});

test("a size is in bytes, and an oversized member is named", () => {
  const sized = (name, type) => parameter(name, type, "in", { maxBytes: 4 });
  const { request } = checking(service("VIEW32", [sized("TEXT", "string"), sized("RAW", "carray")]));
  assert.equal(request({ TEXT: "éé", RAW: new Uint8Array(4) }).TEXT, "éé");
  assert.throws(() => request({ TEXT: ["a", "éée"] }), badInput('field "TEXT" is longer than its 4 bytes'));
  assert.throws(() => request({ RAW: new Uint8Array(5) }), badInput(/"RAW" is longer/));
});

test("absent members of a view take their null values", () => {
  const members = [
    parameter("ID", "string", "in", { nullValue: "@@" }),
    parameter("N", "long", "in", { nullValue: "-1061109568", count: 3 }),
    parameter("RAW", "carray", "in"),
    parameter("INNER", "view32", "in", { children: [parameter("X", "double")] }),
    parameter("RESULT", "short", "out"),
  ];
  const { request, reply } = checking(service("VIEW32", members));
  const nulls = { ID: "@@", N: [-1061109568n], RAW: new Uint8Array(), INNER: { X: 0 } };
  request({}).N.push(1n);
  assert.deepEqual(request({}), nulls);
  assert.deepEqual(request({ ID: [], INNER: {} }), nulls);
  assert.deepEqual(request({ ID: "" }), { ...nulls, ID: "" });
  assert.deepEqual(reply({}), { RESULT: 0 });
});

test("null values cannot grow a request past the size limit", () => {
  const rows = parameter("ROW", "view32", "in", {
    children: [parameter("X", "string", "in", { nullValue: "x".repeat(99) })],
  });
  const { request } = checking(service("FML32", [rows]), { maxMessageBytes: 1024 });
  assert.throws(() => request({ ROW: Array(20).fill({}) }), { reason: "too-large", message: /1024 bytes/ });
  assert.equal(request({ ROW: Array(5).fill({}) }).ROW.length, 5);
});

test("nested buffers are checked against their members, to the nesting limit", () => {
  const item = parameter("ITEM", "fml32", "inout", { count: 0, children: [parameter("SKU", "string", "noaccess")] });
  const { request } = checking(service("FML32", [item]));
  assert.deepEqual(request({ ITEM: [{ SKU: "a" }, { SKU: "b" }] }), { ITEM: [{ SKU: "a" }, { SKU: "b" }] });
  assert.throws(() => request({ ITEM: { SKU: 1 } }), badInput(/^field "ITEM.SKU" must be/));
  assert.throws(() => request({ ITEM: { X: 1 } }), badInput(/^field "ITEM.X" is not in/));
  const shallow = checking(service("FML32", [item]), { maxDepth: 1 });
  assert.throws(() => shallow.request({ ITEM: {} }), { reason: "too-deep", message: /"ITEM" passes the limit of 1/ });
  assert.throws(() => shallow.reply({ ITEM: {} }), badOutput(/passes the limit/));
});

test("a STRING or CARRAY buffer holds one value", () => {
  const { request, reply } = checking(service("STRING", [], { outputType: BufferType.CARRAY }));
  assert.deepEqual(request({ STRING: ["hi"] }), { STRING: "hi" });
  assert.deepEqual(request({}), { STRING: "" });
  assert.deepEqual(reply({ CARRAY: Uint8Array.of(0) }, true), { CARRAY: Uint8Array.of(0) });
  assert.throws(() => request({ STRING: ["a", "b"] }), badInput(/has 2 values, and a STRING buffer holds one/));
  const named = checking(service("STRING", [parameter("TEXT", "string")]));
  assert.deepEqual(named.reply({ TEXT: "why" }, true), { TEXT: "why" });
  assert.throws(() => named.request({ STRING: "hi" }), badInput(/"STRING" is not in/));
});

test("a failed call has the error buffer's type", () => {
  const { checker } = checking(service("FML32", [parameter("N", "short", "out")], { errorType: BufferType.STRING }));
  assert.equal(checker.reply(toBuffer({ STRING: "why" }), true).type, BufferType.STRING);
  assert.equal(checker.reply(toBuffer({ N: 1 }), false).type, BufferType.FML32);
});
