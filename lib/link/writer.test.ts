import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { BinaryWriter } from "@bufbuild/protobuf/wire";
import fc from "fast-check";
import { packagePath } from "../part/package.ts";
import { encode } from "./batch.ts";
import { Writer } from "./writer.ts";

// Lengths on both sides of each width of a varint, of the size of bulk bytes, and of a slab.
const length = fc.oneof(fc.nat(300), fc.constantFrom(127, 128, 4095, 4096, 16_383, 16_384, 40_000));
const bytes = fc.tuple(length, fc.nat()).map(([size, salt]) => new Uint8Array(size).map((_, at) => at * 7 + salt));
const text = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.tuple(fc.constantFrom("a", "é", "€", "\ud800"), length).map(([unit, size]) => unit.repeat(size)),
);
const step = (method, value) => fc.tuple(fc.constant(method), value);
const { steps } = fc.letrec((tie) => ({
  steps: fc.array(
    fc.oneof(
      { maxDepth: 4 },
      step("uint32", fc.integer({ min: 0, max: 2 ** 32 - 1 })),
      step("int32", fc.integer()),
      step("sint32", fc.integer()),
      step("sint64", fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
      step("bool", fc.boolean()),
      step("double", fc.double()),
      step("string", text),
      step("bytes", bytes),
      step("raw", bytes),
      step("nested", tie("steps")),
      step("nested", tie("steps")),
    ),
    { maxLength: 6 },
  ),
}));

function play(message, writer) {
  for (const [method, value] of message) {
    if (method === "nested") play(value, writer.fork()).join();
    else writer[method](value);
  }
  return writer;
}

test("writes what protobuf's own writer does, and a later message leaves an earlier one alone", () => {
  const writer = new Writer();
  fc.assert(
    fc.property(fc.array(steps, { maxLength: 5 }), (messages) => {
      const written = messages.map((message) => play(message, writer).finish());
      return messages.every(
        (message, index) => Buffer.compare(written[index], play(message, new BinaryWriter()).finish()) === 0,
      );
    }),
    { seed: 1, numRuns: 600 },
  );
});

test("refuses a number that its type cannot hold, and the next message is whole", () => {
  for (const wrong of [
    ["uint32", -1],
    ["uint32", 2 ** 32],
    ["int32", 0.5],
    ["sint32", Number.NaN],
  ]) {
    const message = [["nested", [["bytes", new Uint8Array(5000)], wrong]]];
    assert.throws(() => encode({ encode: play }, message), RangeError);
    assert.deepEqual([...encode({ encode: play }, [["uint32", 300]])], [0xac, 0x02]);
  }
});

test("has every method that the generated encoders call", () => {
  const folder = packagePath("lib/gen/cufflink/v1");
  const code = readdirSync(folder).map((file) => readFileSync(`${folder}/${file}`, "utf8"));
  const called = code.flatMap((file) => [...file.matchAll(/\bwriter(?:\.uint32\(\d+\))?\.(\w+)\(/g)]);
  assert.ok(called.length > 0);
  assert.deepEqual(
    called.map(([, method]) => method).filter((method) => !(method in Writer.prototype)),
    [],
  );
});
