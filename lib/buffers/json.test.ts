import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { parameter, service } from "../definitions/definitions.fixture.ts";
import { defaultLimits } from "../limits/defaults.ts";
import { fromBase64, toBase64 } from "./base64.ts";
import { compileChecker } from "./checker.ts";
import { bufferToJsonText } from "./json.ts";
import { JsonError, JsonNumber, parseJson } from "./json-parser.ts";
import { fieldTypes } from "./type-names.ts";
import { fromBuffer } from "./values.ts";

const everyType = service(
  "FML32",
  Object.keys(fieldTypes).map((type) => parameter(type, type)),
);
const checker = compileChecker(everyType, defaultLimits);
const request = (body) => checker.requestFromJson(Buffer.from(body));
const as = (type, json) => fromBuffer(request(`{"${type}":${json}}`))[type];

test("the JSON form of each type", () => {
  const body =
    '{"byte":-128,"long":"-9223372036854775808","float":0.1,"double":[-0,"NaN","Infinity","-Infinity",1e+21],' +
    '"string":"é\\n\\u0000😀","carray":"AP8=","fml32":{}}';
  assert.equal(bufferToJsonText(request(body)), body);
});

test("a number is read from its digits, never through a double", () => {
  assert.equal(as("long", "9007199254740993"), 9007199254740993n);
  assert.equal(as("long", '"9223372036854775807"'), 2n ** 63n - 1n);
  assert.deepEqual(as("integer", "[1.0,1e3,1500e-2,-0,0e999]"), [1, 1000, 15, 0, 0]);
  assert.equal(as("double", "123456789012345680000"), 123456789012345680000);
  const refused = {
    long: ["9223372036854775808", '"-9223372036854775809"', "1.5", '""', '" 1"', '"0x10"', '"NaN"', "1e999999999"],
    integer: ["1.0000000000000000001", "1e-1", '"1"', "2147483648", "null", "true", "[[1]]", "{}"],
    double: ["1e999", "1e-999", "9007199254740993", '"1.5"', '"nan"'],
    float: ["1e39"],
    string: ["1"],
    carray: ['"AP8"', '"AP9="', '"AP 8="', '"-_8="', '"A==="', '"===="', '"AP8=AP8="', '"éééé"'],
  };
  for (const [type, values] of Object.entries(refused)) {
    for (const json of values) {
      assert.throws(() => as(type, json), { reason: "bad-input", message: new RegExp(`^field "${type}" `) }, json);
    }
  }
});

test("an empty body is an empty object, and any other kind of value is refused", () => {
  for (const body of ["", " \r\n", "\ufeff{}"]) assert.deepEqual(request(body).fields, []);
  for (const body of ["[]", "null", '"text"']) assert.throws(() => request(body), /must be a JSON object/);
});

test("malformed JSON is refused without being echoed", () => {
  const bodies = [
    '{"string":"secret"',
    '{"string":secret}',
    '{"string":"secret\\x"}',
    '{"string":"secret\n"}',
    "{}secret",
  ];
  const halfPair = '{"string":"secret\\ud800"}';
  const notUtf8 = Buffer.from('{"string":"secret\xff"}', "latin1");
  for (const body of [...bodies, '{"string":"secret\\', halfPair, notUtf8]) {
    assert.throws(
      () => request(body),
      (error) => error.reason === "malformed-json" && !error.message.includes("secret"),
    );
  }
});

test("a repeated key is an error, however it is spelled", () => {
  assert.throws(() => request('{"byte":1,"\\u0062yte":2}'), {
    reason: "malformed-json",
    message: /"byte" is repeated/,
  });
});

test("deep nesting is refused before it can exhaust the stack", () => {
  assert.throws(() => request("[".repeat(1_000_000)), { reason: "too-deep" });
});

test("the parser agrees with JSON.parse on valid and on damaged text", () => {
  const plain = (value) => {
    if (value instanceof JsonNumber) return Number(value.text);
    if (value instanceof Map) return Object.fromEntries([...value].map(([key, item]) => [key, plain(item)]));
    return Array.isArray(value) ? value.map(plain) : value;
  };
  const damage = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom("", ...'{}[]",:\\-+.eE01 \t\nu'));
  const agrees = (json, [at, cut, put]) => {
    const text = json.slice(0, at % json.length) + put + json.slice((at % json.length) + cut);
    let parsed: unknown;
    try {
      parsed = plain(parseJson(text, { maxNesting: 100 }));
    } catch (error) {
      assert.ok(error instanceof JsonError);
      if (!/repeated|surrogate/.test(error.message)) assert.throws(() => JSON.parse(text), SyntaxError);
      return;
    }
    assert.deepEqual(parsed, JSON.parse(text));
  };
  fc.assert(fc.property(fc.json({ maxDepth: 3 }), damage, agrees), { seed: 1, numRuns: 2000 });
});

test("base64 agrees with Node's", () => {
  const agrees = (bytes) => {
    const text = Buffer.from(bytes).toString("base64");
    assert.equal(toBase64(bytes), text);
    assert.deepEqual(fromBase64(text), bytes);
  };
  fc.assert(fc.property(fc.uint8Array(), agrees), { seed: 2 });
});
