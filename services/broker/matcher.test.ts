import assert from "node:assert/strict";
import { test } from "node:test";
import { toBuffer } from "../../lib/buffers/values.ts";
import { Post } from "../../lib/gen/cufflink/v1/event.ts";
import { defaultLimits } from "../../lib/limits/defaults.ts";
import { Matcher } from "./matcher.ts";
import { StoredEvent } from "./stream/stored-event.ts";

test("a filter that a thousand watch is evaluated once, and lasts until the last of them has gone", (t) => {
  const matcher = new Matcher<number>(defaultLimits);
  const selector = { $case: "events", value: { expression: "A.*", filter: "N % 2 == 1" } } as const;
  const watches = Array.from({ length: 1000 }, (_, watcher) => matcher.watch(selector, watcher));
  const post = { id: "1", name: "AB", buffer: toBuffer({ N: 3 }), audience: undefined, trace: undefined };
  const event = new StoredEvent({ stream: "s", sequence: 1, storedAtUs: 1 }, Post.encode(post).finish());
  const reads = t.mock.method(event.fields, "occurrences");
  assert.equal(matcher.match(event).length, 1000);
  assert.equal(reads.mock.callCount(), 1);
  for (const watch of watches.slice(1)) watch.cancel();
  assert.deepEqual(matcher.match(event), [0]);
  watches[0]?.cancel();
  assert.deepEqual(matcher.match(event), []);
});
