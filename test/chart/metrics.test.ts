import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import pg from "pg";
import { metricCatalogue } from "../../lib/telemetry/catalogue.ts";
import { connect, type Session } from "../../sdk/client-node/index.ts";
import { eventually, startCufflink, type TestCufflink } from "../harness/index.ts";
import { alerts, panelQueries, promtool, variableQueries } from "./monitoring.fixture.ts";

/** The scraper adds these. */
const TARGET_LABELS = ["namespace", "part", "pod"];
const TRANSFER = { ACCOUNT_ID: [10001, 20001], SAMOUNT: "1.00" };

let cufflink: TestCufflink;
let session: Session;
/** `cufflink up` makes some calls of its own before it is ready. */
let atStart: Map<string, number>;

before(async () => {
  const env = { CUFFLINK_OPS_PORT: "0", CUFFLINK_LOG_LEVEL: "info" };
  cufflink = await startCufflink({ args: ["--example"], env });
  atStart = await seriesOf("handler");
  const trigger = await cufflink.cli(["trigger", "add", "broken", "BANK.DEPOSIT", "NO_SUCH_SERVICE"]);
  assert.equal(trigger.status, 0, trigger.stderr);
  session = await connect(cufflink.url);
  let heard = 0;
  await session.subscribe("BANK\\..*", () => (heard += 1));
  await session.call("TRANSFER", TRANSFER);
  await assert.rejects(session.call("WITHDRAWAL", { ACCOUNT_ID: 10002, SAMOUNT: "5000.00" }));
  await eventually(() => heard === 2);
});

after(async () => {
  await session?.close();
  await cufflink?.stop();
});

/** The page of each process, or of each of one part. */
function scrape(part = "\\w+"): Promise<string[]> {
  const lines = cufflink.stderr.matchAll(new RegExp(`"part":"${part}".*"opsPort":(\\d+)`, "g"));
  return Promise.all([...lines].map(async ([, port]) => (await fetch(`http://127.0.0.1:${port}/metrics`)).text()));
}

async function seriesOf(part?: string): Promise<Map<string, number>> {
  const samples = (await scrape(part)).join("").matchAll(/^(cufflink_.*) (\S+)$/gm);
  return new Map([...samples].map(([, series, value]) => [series, Number(value)]));
}

function expectSeries(
  part: string,
  expected: Record<string, number>,
  since = new Map<string, number>(),
): Promise<void> {
  return eventually(async () => {
    const found = await seriesOf(part);
    assert.deepEqual(
      Object.fromEntries(Object.keys(expected).map((name) => [name, Number(found.get(name)) - (since.get(name) ?? 0)])),
      expected,
    );
  });
}

test("every process has a page that promtool accepts, and together they have every metric", async () => {
  const pages = await scrape();
  assert.equal(pages.length, (await cufflink.status()).length);
  for (const page of pages) await promtool(["check", "metrics"], page);
  const names = new Set([...pages.join("").matchAll(/^# TYPE (\S+)/gm)].map(([, name]) => name));
  assert.deepEqual([...names].sort(), Object.keys(metricCatalogue).sort());
});

test("every metric and label that the alerts and the dashboard name is in a real scrape", async () => {
  const scraped = [...(await seriesOf()).keys()];
  const queries = [
    ...alerts.map(({ expr, annotations }) => `${expr} ${annotations.summary}`),
    ...panelQueries.map(({ expr, legendFormat }) => `${expr} ${legendFormat}`),
    ...variableQueries,
  ];
  for (const query of queries) {
    const metrics = query.match(/cufflink_\w+/g)?.filter((name) => name !== "cufflink_service") ?? [];
    const named = query.matchAll(/(\w+)(?:=~?")|by \((.*?)\)|\$labels\.(\w+)|\{\{(\w+)\}\}/g);
    const labels = [...named].flatMap((match) => match.slice(1).join("").split(", "));
    assert.ok(metrics.length > 0, query);
    for (const metric of metrics) {
      const series = scraped.find((each) => each.split("{")[0] === metric);
      assert.ok(series, `${metric} is not scraped: ${query}`);
      for (const label of labels.filter((each) => !TARGET_LABELS.includes(each))) {
        const onSome = metrics.some((name) =>
          scraped.some((each) => new RegExp(`^${name}\\{(.*,)?${label}=`).test(each)),
        );
        assert.ok(onSome, `no series has the label ${label}: ${query}`);
      }
    }
  }
});

test("the values are those of what was done", async () => {
  await expectSeries(
    "handler",
    {
      'cufflink_calls_total{cufflink_service="TRANSFER"}': 1,
      'cufflink_calls_total{cufflink_service="WITHDRAWAL"}': 2,
      'cufflink_call_duration_seconds_bucket{cufflink_service="WITHDRAWAL",le="60"}': 2,
      'cufflink_call_errors_total{cufflink_service="WITHDRAWAL",reason="service-failed",status="422"}': 1,
      'cufflink_transactions_total{outcome="committed"}': 1,
      'cufflink_transactions_total{outcome="aborted"}': 1,
      cufflink_commit_duration_seconds_count: 1,
      cufflink_transactions_open: 0,
      cufflink_calls_in_flight: 0,
      cufflink_event_deliveries_total: 2,
      cufflink_event_lag_seconds_count: 2,
    },
    atStart,
  );
  await expectSeries("handler", { cufflink_handler_sessions: 1 });
  await expectSeries("listener", { cufflink_handlers_wanted: 1, cufflink_handlers_ready: 1, cufflink_sessions: 1 });
  await expectSeries("broker", {
    'cufflink_store_up{store="nats"}': 1,
    'cufflink_store_up{store="postgresql"}': 1,
    'cufflink_trigger_failing_calls{trigger="broken"}': 1,
  });
});

test("callers cannot make up a label", async () => {
  const callUnknown = (name: string) => assert.rejects(session.call(name), { reason: "unknown-service" });
  await callUnknown("FIRST");
  const known = [...(await seriesOf("handler")).keys()];
  await Promise.all(['A"} 1\n', "x".repeat(5000), "toupper", "__proto__"].map(callUnknown));
  const series = await seriesOf("handler");
  assert.deepEqual([...series.keys()], known);
  assert.ok(Number(series.get('cufflink_calls_total{cufflink_service="(unknown)"}')) >= 5);
});

test("a branch in doubt shows while the decision log does not answer", async () => {
  const blocker = new pg.Client(cufflink.databaseUrl());
  await blocker.connect();
  await blocker.query("BEGIN; LOCK cufflink_coordinator.decisions");
  const transfer = session.call("TRANSFER", TRANSFER).catch(() => {});
  try {
    await eventually(async () => {
      const series = await seriesOf("coordinator");
      assert.ok(Number(series.get("cufflink_oldest_in_doubt_age_seconds")) > 1);
      assert.equal(series.get("cufflink_transactions_heuristic"), undefined);
    });
  } finally {
    await blocker.end();
  }
  await transfer;
  await expectSeries("coordinator", { cufflink_oldest_in_doubt_age_seconds: 0, cufflink_outbox_events: 0 });
});

test("a branch in doubt shows while its database is out of reach, and so does a heuristic", async () => {
  await cufflink.query(`BEGIN;
    INSERT INTO cufflink_coordinator.decisions VALUES ('ffff-1', 'commit', now() - interval '100 s'), ('ffff-2', 'commit', now() - interval '1 h');
    INSERT INTO cufflink_coordinator.branches VALUES ('ffff-1', 'away', 'pending'), ('ffff-2', 'away', 'heuristic-rollback');
    COMMIT`);
  await expectSeries("coordinator", { cufflink_transactions_heuristic: 1 });
  const age = Number((await seriesOf("coordinator")).get("cufflink_oldest_in_doubt_age_seconds"));
  assert.ok(age >= 100 && age < 3600, String(age));
});
