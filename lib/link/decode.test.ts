import assert from "node:assert/strict";
import { test } from "node:test";
import { toBuffer } from "../buffers/values.ts";
import { ClientBatch } from "../gen/cufflink/v1/gateway.ts";
import { MAX_REQUEST_PARTS } from "../limits/defaults.ts";
import { countParts, decode } from "./decode.ts";

test("a sender counts exactly the parts that its receiver will", () => {
  const ROWS = [{ N: [1, 2], S: ["a", "b"] }, {}, { INNER: { L: 1n } }];
  // Only a long message has its parts counted.
  const buffer = toBuffer({ ROWS, PADDING: new Uint8Array(2 * MAX_REQUEST_PARTS) });
  const call = { service: "S", timeoutMs: 0, priority: 0, transactionId: "", resent: false, trace: undefined };
  const batch: ClientBatch = {
    frames: [{ id: 1, body: { $case: "call", value: { ...call, payload: { $case: "buffer", value: buffer } } } }],
  };
  const bytes = ClientBatch.encode(batch).finish();
  assert.equal(decode(ClientBatch, bytes, countParts(batch)).frames.length, 1);
  assert.throws(() => decode(ClientBatch, bytes, countParts(batch) - 1), { reason: "too-large" });
});
