import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { parameter, service } from "../definitions/definitions.fixture.ts";
import { validateDefinition } from "../definitions/validate.ts";
import { TypedBuffer } from "../gen/cufflink/v1/buffer.ts";
import { defaultLimits } from "../limits/defaults.ts";
import { compileChecker } from "./checker.ts";
import { bufferToJson } from "./json.ts";
import { checkLooseBuffer } from "./loose.ts";
import { fromBuffer, toBuffer } from "./values.ts";

const whole = (bits) => fc.integer({ min: -(2 ** (bits - 1)), max: 2 ** (bits - 1) - 1 });
const oddNumbers = [NaN, -0, 0, Infinity, -Infinity];

/** For each type, its edge values and all its values. */
const scalars = {
  byte: [[-128, 127], whole(8)],
  short: [[-32768, 32767], whole(16)],
  integer: [[-(2 ** 31), 2 ** 31 - 1], whole(32)],
  long: [[-(2n ** 63n), 2n ** 63n - 1n, 2n ** 53n + 1n, 0n], fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)],
  float: [[...oddNumbers, 2 ** -149, Math.fround(3.4028235e38), 2 ** 60], fc.float()],
  double: [[...oddNumbers, Number.MIN_VALUE, -Number.MAX_VALUE, 2 ** 63, 1e21, 0.1], fc.double()],
  string: [["", "\0", "\ufeffé€😀", '"\\\u2028', "NaN", "\ufffd"], fc.string({ unit: "binary" })],
  carray: [[new Uint8Array(), Uint8Array.of(0, 255)], fc.uint8Array()],
};

const oddNames = ["__proto__", "constructor", "toString", "then", "0", "größe", 'a"b.c'];
const names = fc.oneof(fc.constantFrom(...oddNames), fc.stringMatching(/^[A-Z_]{1,8}$/));

/** Parameters, with an arbitrary for data that fits them. */
function layouts(depth) {
  const kinds = Object.entries(scalars).map(([type, [edges, all]]) =>
    fc.constant({ type, children: [], value: fc.oneof(fc.constantFrom(...edges), all) }),
  );
  for (const type of depth > 1 ? ["fml32", "view32"] : []) {
    kinds.push(layouts(depth - 1).map(({ parameters, data }) => ({ type, children: parameters, value: data })));
  }
  const members = fc.uniqueArray(fc.tuple(names, fc.constantFrom(0, 1, 1, 3), fc.oneof(...kinds)), {
    selector: ([name]) => name,
    maxLength: 5,
  });
  return members.map((all) => ({
    parameters: all.map(([name, count, { type, children }]) => parameter(name, type, "inout", { count, children })),
    data: fc
      .tuple(...all.map(([, count, { value }]) => (count === 1 ? value : fc.array(value, { maxLength: 3 }))))
      .map((values) => Object.fromEntries(all.map(([name], index) => [name, values[index]]))),
  }));
}

const overTheWire = (buffer) => TypedBuffer.decode(TypedBuffer.encode(buffer).finish());

function assertRoundTrips(definition, data) {
  assert.deepEqual(validateDefinition(definition, defaultLimits), []);
  const checker = compileChecker(definition, defaultLimits);
  const request = checker.request(overTheWire(toBuffer(data)));
  assert.deepEqual(fromBuffer(overTheWire(request)), data);
  assert.deepEqual(fromBuffer(checker.reply(overTheWire(request), false)), data);
  assert.deepEqual(checkLooseBuffer(overTheWire(request), defaultLimits), request);
  const json = bufferToJson(request);
  assert.deepEqual(Object.keys(JSON.parse(Buffer.from(json).toString())), Object.keys(data));
  assert.deepEqual(checker.requestFromJson(json), request);
}

test("every edge value survives both forms, under every odd name", () => {
  for (const [type, [edges]] of Object.entries(scalars)) {
    for (const name of oddNames) {
      assertRoundTrips(service("FML32", [parameter(name, type, "inout", { count: 0 })]), { [name]: edges });
      for (const edge of edges) assertRoundTrips(service("VIEW", [parameter(name, type)]), { [name]: edge });
    }
  }
});

test("any data that fits its definition survives both forms", () => {
  const cases = layouts(3).chain(({ parameters, data }) => fc.tuple(fc.constant(parameters), data));
  const survives = (buffer, [parameters, data]) => assertRoundTrips(service(buffer, parameters), data);
  fc.assert(fc.property(fc.constantFrom("FML", "FML32", "VIEW", "VIEW32"), cases, survives), { seed: 3, numRuns: 400 });
});

test("STRING and CARRAY buffers survive both forms", () => {
  const survives = (text, bytes) => {
    assertRoundTrips(service("STRING", []), { STRING: text });
    assertRoundTrips(service("CARRAY", []), { CARRAY: bytes });
  };
  fc.assert(fc.property(scalars.string[1], scalars.carray[1], survives), { seed: 4 });
});

test("the deepest buffer that the limit allows survives both forms", () => {
  const members = (depth) =>
    depth === 1
      ? [parameter("N", "byte", "inout", { count: 0 })]
      : [parameter("IN", "fml32", "inout", { count: 0, children: members(depth - 1) })];
  const data = (depth) => (depth === 1 ? { N: [1] } : { IN: [data(depth - 1)] });
  assertRoundTrips(service("FML32", members(defaultLimits.maxDepth)), data(defaultLimits.maxDepth));
});
