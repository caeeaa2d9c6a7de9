import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import { metricCatalogue } from "./catalogue.ts";
import { Metrics } from "./metrics.ts";

test("a reader that throws or hangs costs only its own metrics", async (t) => {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  const metrics = new Metrics({ debug() {} });
  metrics.add(() => new Promise(() => {}));
  metrics.add(() => assert.fail("out of reach"));
  metrics.add(() => ({ cufflink_ready: 0, cufflink_sessions: undefined }));
  const collected = metrics.collect();
  await nextTurn();
  t.mock.timers.runAll();
  assert.deepEqual([...(await collected)], [["cufflink_ready", [{ labels: {}, value: 0 }]]]);
});

test("the manual has a row for each metric, and for no other", () => {
  const manual = readFileSync(new URL("../../docs/observability.md", import.meta.url), "utf8");
  const rows = [...manual.matchAll(/^\| `(cufflink_\w+)` \| (\w+) \|/gm)].map(([, name, kind]) => [name, kind]);
  assert.deepEqual(
    rows,
    Object.entries(metricCatalogue).map(([name, { kind }]) => [name, kind]),
  );
});
