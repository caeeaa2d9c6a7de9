// What plain calls do without: each is taken away under load, with no replica to stand in for it.
import assert from "node:assert/strict";
import { after, before, type TestContext, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { connect, type Session } from "../../sdk/client-node/index.ts";
import { type Env, eventually, Wire } from "../harness/index.ts";
import { findSession, loadsOf, logOn, statusOf } from "../listener/clients.fixture.ts";
import { PROBE_SERVER, Probe } from "../listener/probe.fixture.ts";
import { ADMIN_PASSWORD, Cluster } from "./rig/cluster.ts";
import type { Replica, Victim } from "./rig/replica.ts";
import { createLedgers, Traffic } from "./traffic.fixture.ts";

const PARTS = ["listener", "repository", "coordinator", "broker"];
/** Longer than the resume window and the listener's grace, so that a session that is wrongly given up shows. */
const OUTAGE_MS = 4000;
/** Longer than any part waits for a heartbeat. */
const FREEZE_MS = 15_000;
/** Longer than a commit waits for a coordinator that has crashed. */
const SLOW_START_MS = 5500;
/** From all processes together, once their waits have grown. The calls in the same time are hundreds. */
const MAX_DIALS_PER_SECOND = 25;

const probe = new Probe();
let cluster: Cluster;
let ledgers: Env;
let admin: Session;

before(async () => {
  const env = { CUFFLINK_RESUME_WINDOW_MS: "2000", CUFFLINK_REJOIN_GRACE_MS: "3000" };
  cluster = await Cluster.start({ replicas: 1, env });
  ledgers = await createLedgers(cluster.postgres.url());
  await cluster.addServers("probe", PROBE_SERVER, { ...probe.env, ...ledgers }, 1);
  admin = await connect(cluster.url, { user: "admin", password: ADMIN_PASSWORD });
});
after(async () => {
  await admin?.close();
  await cluster.stop();
  assert.deepEqual(cluster.mishaps(), []);
});

function victimOf(name: string): { victim: Victim; port: number } {
  const store = { PostgreSQL: cluster.postgres, NATS: cluster.nats }[name];
  if (store !== undefined) return { victim: store, port: store.port };
  const victim = cluster.replicasOf(name)[0] as Replica;
  return { victim, port: Number(victim.report?.address.split(":")[1]) };
}

/** Plain calls run through the outage. Afterwards everything works, for the same sessions. */
async function callThrough(t: TestContext, outage: (traffic: Traffic) => Promise<void>): Promise<void> {
  const traffic = new Traffic(cluster.url, probe, ledgers);
  t.after(() => traffic.close());
  const bystander = await logOn(t, cluster.url);
  (await traffic.logOn()).startCalls();
  await traffic.flows();

  await outage(traffic);

  await eventually(async () => (await connect(cluster.url)).close());
  await eventually(() => bystander.call("BOTH", { ID: "recovered" }));
  await eventually(async () => {
    const { components } = await statusOf(admin);
    assert.equal(components.filter(({ state }) => state === "ready").length, cluster.replicas.length);
    assert.deepEqual([await loadsOf(admin), (await findSession(admin, bystander.id))?.connected], [[4], true]);
  });
  traffic.startTransactions();
  await traffic.flows();
  t.diagnostic(await traffic.verify());
  assert.deepEqual(bystander.states, []);
}

for (const name of [...PARTS, "PostgreSQL", "NATS"]) {
  test(`with ${name} dead, calls go on and nobody hammers its port`, (t) =>
    callThrough(t, async (traffic) => {
      const { victim, port } = victimOf(name);
      await victim.kill();
      const standIn = new Wire(0);
      standIn.cut();
      await eventually(() => standIn.listen(port));
      try {
        await sleep(OUTAGE_MS / 2);
        const [dialsBefore, since] = [standIn.dials, performance.now()];
        await Promise.all([traffic.flows(), sleep(OUTAGE_MS / 2), eventually(() => standIn.dials > dialsBefore)]);
        const rate = ((standIn.dials - dialsBefore) * 1000) / (performance.now() - since);
        t.diagnostic(`${rate.toFixed(1)} dials a second`);
        assert.ok(rate <= MAX_DIALS_PER_SECOND);
      } finally {
        await standIn.close();
        await victim.restart();
      }
    }));
}

test("with all six frozen at once, their connections open and silent, calls go on", (t) =>
  callThrough(t, async (traffic) => {
    const victims = [...PARTS, "PostgreSQL", "NATS"].map((name) => victimOf(name).victim);
    for (const victim of victims) victim.pause();
    try {
      await sleep(FREEZE_MS);
      await traffic.flows();
    } finally {
      for (const victim of victims) victim.resume();
    }
  }));

test("a commit waits for the successor of the only coordinator, even for a slow one", async (t) => {
  const session = await logOn(t, cluster.url);
  const coordinator = cluster.replicasOf("coordinator")[0] as Replica;
  await coordinator.stop();
  await Promise.all([session.call("BOTH", { ID: "patient" }), sleep(SLOW_START_MS).then(() => coordinator.restart())]);
});

test("a logon is refused as retryable while PostgreSQL is away, and a logoff takes effect on its return", async () => {
  const leaver = await connect(cluster.url, { mode: "reconnect" });
  await cluster.postgres.kill();
  try {
    await assert.rejects(connect(cluster.url), { errno: "TPESYSTEM", retryable: true });
    await leaver.close();
  } finally {
    await cluster.postgres.restart();
  }
  await eventually(async () => (await findSession(admin, leaver.id)) === undefined);
});
