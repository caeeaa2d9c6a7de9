// One relay and one handler, so that all sessions share every stream.
import assert from "node:assert/strict";
import { after, before, type TestContext, test } from "node:test";
import { MiB } from "../../lib/limits/defaults.ts";
import { connect, type Session } from "../../sdk/client-node/index.ts";
import { type Env, eventually, spawnServer, startWire } from "../harness/index.ts";
import { findSession, logOn, times } from "../listener/clients.fixture.ts";
import { PROBE_SERVER, Probe } from "../listener/probe.fixture.ts";
import { ADMIN_PASSWORD, Cluster } from "./rig/cluster.ts";

const CONCURRENCY = 4;
const probe = new Probe();
let cluster: Cluster;
let admin: Session;

before(async () => {
  cluster = await Cluster.start({ replicas: 1 });
  const limits = { CUFFLINK_CONCURRENCY: String(CONCURRENCY), CUFFLINK_MAX_QUEUED_CALLS: "500" };
  await cluster.addServers("probe", PROBE_SERVER, { ...probe.env, ...limits }, 1);
  admin = await connect(cluster.url, { user: "admin", password: ADMIN_PASSWORD });
});
after(async () => {
  await admin?.close();
  await cluster.stop();
  assert.deepEqual(cluster.mishaps(), []);
});

const outcomeOf = (call: Promise<unknown>): Promise<string> =>
  call.then(
    () => "served",
    (error) => error.reason,
  );

/** Another session calls without a pause until `trouble` is over, and none of its calls may fail. */
async function isUndisturbed<T>(t: TestContext, trouble: () => Promise<T>): Promise<T> {
  const neighbour = await logOn(t, cluster.url);
  let over = false;
  const calling = times(CONCURRENCY, async () => {
    while (!over) await neighbour.call("RECORD", { ID: "neighbour" });
  });
  const [result] = await Promise.all([
    trouble().finally(() => {
      over = true;
    }),
    calling,
  ]);
  assert.deepEqual(neighbour.states, []);
  return result;
}

test("a session that fills the server's queue is the one that is refused, and others go ahead of it", async (t) => {
  const [greedy, modest] = [await logOn(t, cluster.url), await logOn(t, cluster.url)];
  const refused: string[] = [];
  const flood = times(2000, () => greedy.call("HOLD", { ID: "greedy" }).catch(({ errno }) => refused.push(errno)));
  await eventually(() => refused.length >= 2000 - 500 - CONCURRENCY);

  const call = modest.call("RECORD", { ID: "modest" });
  await assert.rejects(modest.call("RECORD", { ID: "expired" }, { timeoutMs: 500 }), { errno: "TPETIME" });
  probe.release("greedy");
  await Promise.all([call, flood]);
  assert.deepEqual(new Set(refused), new Set(["TPELIMIT"]));
  assert.ok(probe.journal.indexOf("modest") <= 2 * CONCURRENCY);
  assert.equal(probe.runsOf("expired"), 0);
});

test("a session that sends large requests as fast as it can disturbs no other", async (t) => {
  const greedy = await logOn(t, cluster.url);
  const request = { BYTES: 0, BALLAST: new Uint8Array(3 * MiB) };
  const outcomes = await isUndisturbed(t, () => times(40, () => outcomeOf(greedy.call("FILL", request))));
  assert.ok(outcomes.includes("served"));
});

test("a session that asks for large replies as fast as it can disturbs no other", async (t) => {
  const greedy = await logOn(t, cluster.url);
  const outcomes = await isUndisturbed(t, () => times(200, () => outcomeOf(greedy.call("FILL", { BYTES: 3 * MiB }))));
  assert.ok(outcomes.includes("served"));
});

test("a session that stops reading is cut off alone, and can resume", async (t) => {
  const wire = await startWire(new URL(cluster.url).port);
  const stalled = await logOn(t, wire.url);
  t.after(() => wire.close());
  wire.stall();
  const calls: Promise<string>[] = [];
  await isUndisturbed(t, () =>
    eventually(async () => {
      if (calls.length < 100) calls.push(outcomeOf(stalled.call("FILL", { BYTES: MiB })));
      return (await findSession(admin, stalled.id))?.connected === false;
    }),
  );
  wire.cut();
  wire.mend();
  assert.deepEqual(new Set(await Promise.all(calls)), new Set(["connection-lost"]));
  await stalled.call("RECORD", { ID: "resumed" });
});

async function addServer(t: TestContext, own: Probe, env: Env = {}) {
  const server = spawnServer(PROBE_SERVER, { ...cluster.env, ...own.env, ...env });
  t.after(() => server.kill());
  await server.ready();
  for (const each of [probe, own]) each.release("any");
  await eventually(async () => (await admin.call("HOLD", { ID: "any" })).data.PID === server.pid);
  return server;
}

test("a server whose calls never return is passed over after three of them", async (t) => {
  const hung = new Probe();
  await addServer(t, hung, { PROBE_HANGS: "1" });
  await eventually(async () => {
    await outcomeOf(admin.call("RECORD", { ID: "x" }, { timeoutMs: 500 }));
    return hung.runsOf("x") === 3;
  });
  await times(50, () => admin.call("RECORD", { ID: "x" }, { timeoutMs: 20_000 }));
  assert.equal(hung.runsOf("x"), 3);
});

test("a frozen server is given up, its idempotent calls go to another, and it serves again when it wakes", async (t) => {
  const server = await addServer(t, probe);
  const servedBy = async () => (await admin.call("HOLD_IDEMPOTENT", { ID: "any" })).data.PID;
  server.child.process.kill("SIGSTOP");
  assert.ok(!(await times(20, servedBy)).includes(server.pid));
  await times(20, () => admin.call("RECORD", { ID: "y" }));
  server.child.process.kill("SIGCONT");
  await eventually(async () => (await servedBy()) === server.pid);
});
