import assert from "node:assert/strict";
import { test } from "node:test";
import { BufferType, FieldType } from "../gen/cufflink/v1/buffer.ts";
import { newField } from "./field.ts";
import { checkLooseBuffer, looseBufferFromJson } from "./loose.ts";
import { fromBuffer, toBuffer, typed } from "./values.ts";

const limits = { maxDepth: 2, maxNameLength: 8 };

test("every field gets a type, and a stated one is kept", () => {
  const buffer = checkLooseBuffer(toBuffer({ A: 1, B: typed("short", 1), C: "c", D: { E: 1n } }), limits);
  assert.equal(buffer.type, BufferType.FML32);
  assert.deepEqual(
    buffer.fields.map((field) => field.type),
    [FieldType.INTEGER, FieldType.SHORT, FieldType.STRING, FieldType.FML32],
  );
  assert.equal(buffer.fields[3].buffers[0].fields[0].type, FieldType.LONG);
});

test("a buffer that breaks the wire contract or a limit is refused", () => {
  const field = (rest) => ({ ...newField("F"), integers: [200], ...rest });
  const cases = [
    [{ fields: [field(), field()] }, /appears twice/],
    [{ fields: [field({ strings: [""] })] }, /several types/],
    [{ fields: [field({ type: FieldType.BYTE })] }, /from -128 to 127/],
    [{ fields: [field({ type: 42 })] }, /unknown type/],
    [{ fields: [field({ name: "" })] }, /1 to 8 characters/],
    [{ fields: [field({ name: "NINE_LONG" })] }, /1 to 8 characters/],
    [{ type: 42 }, /unknown type/],
    [{ type: BufferType.STRING, fields: [field()] }, /one field with one string/],
  ];
  for (const [buffer, message] of cases) {
    assert.throws(() => checkLooseBuffer({ type: 0, view: "", fields: [], ...buffer }, limits), {
      reason: "bad-input",
      message,
    });
  }
  assert.throws(() => checkLooseBuffer(toBuffer({ A: { B: {} } }), limits), { reason: "too-deep", message: /"A.B"/ });
});

test("JSON with no definition keeps whole numbers exact", () => {
  const read = (json) => looseBufferFromJson(Buffer.from(json), limits);
  const buffer = read('{"I":1,"L":[1,9007199254740993],"D":1.0,"Z":-0,"S":"5","E":[],"N":{"A":[0.5,1]}}');
  assert.deepEqual(fromBuffer(buffer), {
    I: 1,
    L: [1n, 9007199254740993n],
    D: 1,
    Z: -0,
    S: "5",
    E: [],
    N: { A: [0.5, 1] },
  });
  assert.equal(buffer.fields[2].type, FieldType.DOUBLE);
  for (const json of ['{"F":null}', '{"F":[1,"a"]}', '{"F":[1,"NaN",true]}', '{"F":99999999999999999999}']) {
    assert.throws(() => read(json), { reason: "bad-input", message: /^field "F" / });
  }
});
