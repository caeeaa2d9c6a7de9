import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { after, before, test } from "node:test";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Metadata } from "@grpc/grpc-js";
import { connect, type Session } from "../../sdk/client-node/index.ts";
import { stockClient, v1 } from "../e2e/stock-grpc.fixture.ts";
import { eventually, type Supervised, spawnServer, startCufflink, type TestCufflink } from "../harness/index.ts";
import { Collector } from "./collector.fixture.ts";

const SERVER = fileURLToPath(new URL("server.fixture.ts", import.meta.url));
const PAYLOAD = "card 4111-1111";

const collector = new Collector();
let cufflink: TestCufflink;
let servers: Supervised[] = [];
let session: Session;

before(async () => {
  const otel = { ...(await collector.listen()), OTEL_TRACES_SAMPLER: "parentbased_always_off" };
  cufflink = await startCufflink({ args: ["--example"], env: { ...otel, CUFFLINK_ACCESS_LOG: "stderr" } });
  const env = { ...cufflink.env, ...otel };
  servers = [spawnServer(SERVER, env), spawnServer(SERVER, { ...env, OWN_SDK: "1", PREFIX: "OWN_" })];
  await Promise.all(servers.map((server) => server.ready()));
  session = await connect(cufflink.url);
});

after(async () => {
  await session?.close();
  await Promise.all([...servers.map((server) => server.kill()), cufflink?.stop()]);
  collector.close();
});

function newTrace(flags = "01") {
  const [traceId, spanId] = [randomBytes(16).toString("hex"), randomBytes(8).toString("hex")];
  return { traceId, spanId, traceparent: `00-${traceId}-${spanId}-${flags}` };
}

async function post(path: string, body: object, headers: Record<string, string>): Promise<number> {
  const init = { method: "POST", headers: { "content-type": "application/json", ...headers } };
  const response = await fetch(`${cufflink.url}/v1/${path}`, { ...init, body: JSON.stringify(body) });
  await response.arrayBuffer();
  return response.status;
}

function expectTrace({ traceId, spanId }: ReturnType<typeof newTrace>, outline: string): Promise<void> {
  return eventually(() => assert.equal(collector.outline(traceId, spanId), outline.trim()));
}

test("one trace follows a transfer from its header to the delivery of its events", async () => {
  const heard: (string | undefined)[] = [];
  const subscription = await session.subscribe("BANK\\..*", (event) => heard.push(event.trace?.traceparent));
  const trace = newTrace();
  const headers = { traceparent: trace.traceparent, tracestate: "shop=7" };
  assert.equal(await post("services/TRANSFER", { ACCOUNT_ID: [10001, 20001], SAMOUNT: "7.77" }, headers), 200);

  // Either branch may run TRANSFER itself.
  const { process } = await eventually(() => collector.spans.find(({ name }) => name === "run TRANSFER") ?? false);
  await expectTrace(
    trace,
    `
cufflink-relay: POST /v1/services/:name
  cufflink-handler: call TRANSFER
    cufflink-handler: transaction
      ${process}: run TRANSFER
        cufflink-handler: call DEPOSIT
          bank-20000: run DEPOSIT
            cufflink-handler: post event
              cufflink-broker: store event
              cufflink-handler: deliver event
        cufflink-handler: call WITHDRAWAL
          bank-10000: run WITHDRAWAL
            cufflink-handler: post event
              cufflink-broker: store event
              cufflink-handler: deliver event
      cufflink-coordinator: commit
        cufflink-coordinator: commit branch
        cufflink-coordinator: commit branch
        cufflink-coordinator: prepare branch
        cufflink-coordinator: prepare branch
        cufflink-coordinator: store decision`,
  );
  const spans = collector.spansOf(trace.traceId);
  assert.deepEqual([...new Set(spans.map(({ traceState }) => traceState))], ["shop=7"]);
  const deliveries = spans.filter(({ name }) => name === "deliver event");
  const contexts = deliveries.map(({ spanId }) => `00-${trace.traceId}-${spanId}-01`);
  await eventually(() => assert.deepEqual(heard.toSorted(), contexts.toSorted()));
  await subscription.unsubscribe();
});

test("the client library's hook puts a transaction and its calls in the app's trace", async () => {
  const trace = newTrace();
  const traced = await connect(cufflink.url, { currentTrace: () => trace });
  await traced.transaction((tx) => tx.call("INQUIRY", { ACCOUNT_ID: 10002 }));
  await traced.close();
  await expectTrace(
    trace,
    `
cufflink-handler: transaction
  cufflink-coordinator: commit
    cufflink-coordinator: commit in one phase
    cufflink-coordinator: store decision
  cufflink-handler: call INQUIRY
    bank-10000: run INQUIRY`,
  );
});

test("a transaction that a service fails is marked from the service up", async () => {
  const trace = newTrace();
  const calls = [{ service: "WITHDRAWAL", data: { ACCOUNT_ID: 10003, SAMOUNT: "5000.00" } }];
  assert.equal(await post("transactions", { calls }, { traceparent: trace.traceparent }), 422);
  await expectTrace(
    trace,
    `
cufflink-relay: POST /v1/transactions
  cufflink-handler: transaction
    cufflink-handler: call WITHDRAWAL
      bank-10000: run WITHDRAWAL`,
  );
  const errors = collector.spansOf(trace.traceId).map(({ name, attributes }) => [name, attributes["error.type"]]);
  assert.deepEqual(Object.fromEntries(errors), {
    "POST /v1/transactions": undefined,
    transaction: "aborted",
    "call WITHDRAWAL": "service-failed",
    "run WITHDRAWAL": "service-failed",
  });
});

for (const [service, process, whose] of [
  ["SHOUT", "app", "the server library's"],
  ["OWN_SHOUT", "own-sdk", "the app's own"],
]) {
  test(`a trace from gRPC metadata takes in the app's spans, with ${whose} SDK`, async (t) => {
    const trace = newTrace();
    const client = stockClient(v1.Gateway, new URL(cufflink.url).host);
    t.after(() => client.close());
    const request = { service, json: Buffer.from(JSON.stringify({ STRING: PAYLOAD })) };
    await promisify(client.call.bind(client))(request, Metadata.fromHttp2Headers({ traceparent: trace.traceparent }));
    await expectTrace(
      trace,
      `
cufflink-relay: cufflink.v1.Gateway/Call
  cufflink-handler: call ${service}
    ${process}: run ${service}
      ${process}: its own work
        cufflink-handler: call TOUPPER
          text: run TOUPPER`,
    );
  });
}

test("a trigger's call goes on with the trace of the post", async () => {
  const trace = newTrace();
  const admin = await connect(cufflink.url, { user: "admin", password: cufflink.adminPassword });
  const trigger = { name: "shout", expression: "SAID", filter: "", service: "TOUPPER" };
  await admin.admin({ $case: "trigger", value: { action: { $case: "add", value: trigger } } }, "triggers");
  await admin.post("SAID", { STRING: PAYLOAD }, { trace });
  await admin.close();
  await expectTrace(
    trace,
    `
cufflink-handler: post event
  cufflink-broker: store event
  cufflink-handler: call TOUPPER
    text: run TOUPPER`,
  );
});

test("calls that share a batch and a slot each run in their own trace, or in none", async () => {
  const traces = [newTrace(), undefined, newTrace("00"), undefined, newTrace()];
  const replies = await Promise.all(traces.map((trace) => session.call("WHICH_TRACE", {}, { trace })));
  assert.deepEqual(
    replies.map(({ data }) => [data.ACTIVE, data.GIVEN]),
    traces.map((trace) => Array(2).fill(trace?.traceId ?? "none")),
  );
  await expectTrace(traces[4], "cufflink-handler: call WHICH_TRACE\n  app: run WHICH_TRACE");
  assert.deepEqual(collector.spansOf(traces[2].traceId), []);
});

test("a malformed traceparent fails no call", async () => {
  for (const traceparent of ["", "nonsense", `00-${"0".repeat(32)}-${"1".repeat(16)}-01`]) {
    assert.equal(await post("services/TOUPPER", { STRING: "a" }, { traceparent }), 200);
  }
});

test("logs carry the trace id, sampled or not", async () => {
  const { traceparent, traceId } = newTrace("00");
  assert.equal(await post("services/THROWS", { STRING: "this" }, { traceparent }), 502);
  const linesOf = ({ stderr }) => stderr.split("\n").filter((line) => line.includes(`"trace_id":"${traceId}"`));
  await eventually(() => assert.match(linesOf(servers[0])[0], /cannot handle this/));
  await eventually(() => assert.match(linesOf(cufflink)[0], /"part":"relay".*"status":502/));
});

test("metrics arrive by OTLP, and nothing exported holds a payload, a caller's text or a secret", async () => {
  const [thrown, unknown] = [newTrace(), newTrace()];
  await assert.rejects(session.call("THROWS", { STRING: PAYLOAD }, { trace: thrown }), { errno: "TPESVCERR" });
  assert.equal(await post(`services/${encodeURIComponent(PAYLOAD)}`, {}, { traceparent: unknown.traceparent }), 404);
  await expectTrace(thrown, "cufflink-handler: call THROWS\n  app: run THROWS");
  await expectTrace(unknown, "cufflink-relay: POST /v1/services/:name\n  cufflink-handler: call (unknown)");
  await eventually(() => {
    const points = collector.metrics.get("cufflink-handler cufflink_call_duration_seconds");
    assert.equal(points.find(({ labels }) => labels.cufflink_service === "(unknown)").count, 1);
    assert.equal(collector.metrics.get("cufflink-listener cufflink_handlers_wanted")[0].asDouble, 1);
  });

  const secrets = Object.entries(cufflink.env).filter(([name]) => /PASSWORD|SECRET|DATABASE_URL/.test(name));
  assert.ok(secrets.length > 2);
  const exported = collector.bodies.join("\n");
  for (const text of ["4111-1111", "insufficient", ...secrets.map(([, value]) => value)]) {
    assert.ok(!exported.includes(text), text);
  }
});
