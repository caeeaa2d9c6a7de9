import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parse } from "yaml";
import { packagePath } from "../../lib/part/package.ts";
import { scratchFolder } from "../harness/scratch.ts";
import { alerts, panelQueries, promtool, read } from "./monitoring.fixture.ts";

const CASES = "test/chart/alerts.promtool.yaml";
const names = alerts.map(({ alert }) => alert);

test("each alert fires for its fault, and not for what only resembles it", async () => {
  assert.deepEqual(
    parse(read(CASES)).tests.map(({ name }) => name),
    names,
  );
  await promtool(["check", "rules", packagePath("helm/cufflink/files/alerts.yaml")]);
  await promtool(["test", "rules", packagePath(CASES)]);
});

test("the runbook has an entry for each alert and for no other, and each alert points to its own", () => {
  assert.deepEqual(
    [...read("docs/runbook.md").matchAll(/^### (Cufflink\w+)$/gm)].map(([, name]) => name),
    names,
  );
  for (const { alert, annotations } of alerts) {
    assert.equal(annotations.runbook, `docs/runbook.md#${alert.toLowerCase()}`);
  }
});

test("every query of the dashboard is valid PromQL", async () => {
  const rules = panelQueries.map(({ expr }, index) => ({
    record: `query_${index}`,
    expr: expr.replaceAll("$__rate_interval", "1m"),
  }));
  assert.ok(rules.length > 0);
  const file = join(scratchFolder(), "dashboard.yaml");
  writeFileSync(file, JSON.stringify({ groups: [{ name: "dashboard", rules }] }));
  await promtool(["check", "rules", file]);
});
