import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { callData } from "./call-data.ts";

test("each call's data is cut out whole, whatever it holds and however it is spaced", () => {
  const tricky = fc.string({ unit: fc.constantFrom('"', "\\", "{", "}", "[", "]", ",", ":", "é", "data") });
  const data = fc.option(fc.oneof(fc.jsonValue(), fc.dictionary(tricky, tricky)), { nil: undefined });
  const call = fc.oneof(fc.record({ service: tricky, data }), fc.record({ data, service: tricky }));
  const property = fc.property(fc.array(call, { minLength: 1 }), fc.nat(2), (calls, indent) => {
    const cut = callData(Buffer.from(JSON.stringify({ calls }, null, indent)));
    assert.deepEqual(
      cut.map((bytes) => bytes && JSON.stringify(JSON.parse(bytes))),
      calls.map((each) => JSON.stringify(each.data)),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("a repeated key is refused, however it is spelt", () => {
  const body = '{"calls":[{"service":"A","data":{},"d\\u0061ta":{}}]}';
  assert.throws(() => callData(Buffer.from(body)), { errno: "TPEINVAL", message: /data appears twice/ });
});
