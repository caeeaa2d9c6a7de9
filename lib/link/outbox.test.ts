import assert from "node:assert/strict";
import { test } from "node:test";
import { Outbox } from "./outbox.ts";

test("what waits for a busy pipe is copied out of the buffers that it came in, in order and with its heartbeats", () => {
  const messages = [];
  let release;
  const pipe = {
    write(message, written) {
      messages.push([...message]);
      if (release === undefined) release = written;
      else written();
    },
  };
  const outbox = new Outbox(pipe, () => {});
  outbox.push(Uint8Array.of(0));
  outbox.flushNow();
  const sent = Array.from({ length: 256 }, (_, index) => (index === 100 ? [] : [index]));
  const views = sent.map((bytes) => Uint8Array.from(bytes));
  for (const view of views) outbox.push(view);
  for (const view of views) view.fill(0);
  release();
  outbox.flushNow();
  assert.deepEqual(messages, [[0], sent.slice(0, 100).flat(), [], sent.slice(101).flat()]);
  assert.equal(outbox.queuedBytes, 0);
});
