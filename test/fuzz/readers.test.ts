// A reader gives a value that can be written again, or an error of the catalogue.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { compileChecker } from "../../lib/buffers/checker.ts";
import { bufferToJson } from "../../lib/buffers/json.ts";
import { checkLooseBuffer, looseBufferFromJson } from "../../lib/buffers/loose.ts";
import { CufflinkError } from "../../lib/errors/cufflink-error.ts";
import { BufferType, TypedBuffer } from "../../lib/gen/cufflink/v1/buffer.ts";
import { ClientBatch } from "../../lib/gen/cufflink/v1/gateway.ts";
import { defaultLimits, MAX_REQUEST_PARTS } from "../../lib/limits/defaults.ts";
import { encode } from "../../lib/link/batch.ts";
import { decode } from "../../lib/link/decode.ts";
import { definitionOf } from "../../sdk/server/describe.ts";
import { service } from "../../sdk/server/index.ts";
import { v1 } from "../e2e/stock-grpc.fixture.ts";
import { FIELDS } from "../edge/edge.fixture.ts";
import { budget, damaged, SOUND_BUFFER, SOUND_JSON } from "./mutations.fixture.ts";

const definition = definitionOf(service("COUNT", { input: FIELDS, run() {} }), "FUZZ");
const checkers = [BufferType.FML32, BufferType.VIEW32].map((inputType) =>
  compileChecker({ ...definition, inputType }, defaultLimits),
);

function fuzz(inputs, readers, check) {
  const seen = { read: 0, refused: 0 };
  const property = fc.property(inputs, fc.constantFrom(...readers), (bytes, read) => {
    let value;
    try {
      value = read(new Uint8Array(bytes));
    } catch (error) {
      assert.ok(error instanceof CufflinkError, error.stack);
      seen.refused += 1;
      return;
    }
    seen.read += 1;
    check(value);
  });
  fc.assert(property, budget(5000));
  assert.ok(seen.read > 100 && seen.refused > 100, JSON.stringify(seen));
}

function canBeWritten(buffer) {
  assert.deepEqual(TypedBuffer.decode(encode(TypedBuffer, buffer)), buffer);
  JSON.parse(Buffer.from(bufferToJson(buffer)).toString());
}

test("frames", () => {
  const frames = [
    { id: 1, hello: { logon: { user: "ada" } } },
    { id: 2, transact: { begin: { timeoutMs: 1 }, calls: [{ service: "COUNT", buffer: SOUND_BUFFER }] } },
    { id: 3, subscribe: { subscription: 1, expression: ".*" } },
  ];
  const read = (bytes) => decode(ClientBatch, bytes, MAX_REQUEST_PARTS);
  fuzz(damaged(v1.ClientBatch.serialize({ frames })), [read], (batch) =>
    assert.deepEqual(read(encode(ClientBatch, batch)), batch),
  );
});

test("buffers", () => {
  const checks = [...checkers.map(({ request }) => request), (buffer) => checkLooseBuffer(buffer, defaultLimits)];
  const readers = checks.map((check) => (bytes) => check(decode(TypedBuffer, bytes, MAX_REQUEST_PARTS)));
  fuzz(damaged(v1.TypedBuffer.serialize(SOUND_BUFFER)), readers, canBeWritten);
});

test("JSON", () => {
  const inputs = fc.oneof(damaged(SOUND_JSON), fc.json().map(Buffer.from));
  const loose = (bytes) => looseBufferFromJson(bytes, defaultLimits);
  fuzz(inputs, [...checkers.map(({ requestFromJson }) => requestFromJson), loose], canBeWritten);
});
