// Every process is stopped in good order and replaced, under load, and no caller may notice.
import assert from "node:assert/strict";
import { after, before, describe, type TestContext, test } from "node:test";
import { connect, type Session } from "../../sdk/client-node/index.ts";
import {
  type Env,
  eventually,
  isAlive,
  type Supervised,
  spawnServer,
  startCufflink,
  type TestCufflink,
} from "../harness/index.ts";
import { handlersOf, loadsOf, logOn, logOnMany, statusOf } from "../listener/clients.fixture.ts";
import { PROBE_SERVER, Probe } from "../listener/probe.fixture.ts";
import { Cluster } from "./rig/cluster.ts";
import { createLedgers, Traffic } from "./traffic.fixture.ts";

const PARTS = ["relay", "listener", "handler", "repository", "coordinator", "broker"];
const PATIENCE = { timeoutMs: 60_000, intervalMs: 100 };
const probe = new Probe();

async function startTraffic(t: TestContext, url: string, ledgers: Env): Promise<Traffic> {
  const traffic = new Traffic(url, probe, ledgers);
  t.after(() => traffic.close());
  await traffic.logOn();
  traffic.startCalls();
  traffic.startTransactions();
  await traffic.flows();
  return traffic;
}

describe("under cufflink up, where each part runs once", () => {
  let cufflink: TestCufflink;
  let server: Supervised;
  let ledgers: Env;
  let admin: Session;

  before(async () => {
    // On a busy machine the only server of a service may take longer to start than calls wait by default.
    const env = { CUFFLINK_SETTLE_MS: "500", CUFFLINK_SERVER_HANDOVER_MS: "30000" };
    cufflink = await startCufflink({ args: ["--example", "--multiplex", "5"], env });
    ledgers = await createLedgers(cufflink.databaseUrl());
    server = spawnServer(PROBE_SERVER, { ...cufflink.env, ...probe.env, ...ledgers });
    await server.ready();
    admin = await connect(cufflink.url, { user: "admin", password: cufflink.adminPassword });
  });
  after(async () => {
    await admin?.close();
    await Promise.all([server?.kill(), cufflink?.stop()]);
    assert.doesNotMatch(cufflink.stderr, /"level":"error"|starting it again/);
  });

  const poolOf = (size: number) => eventually(async () => (await handlersOf(admin)).length === size, PATIENCE);

  test("the pool grows and shrinks", async (t) => {
    const traffic = await startTraffic(t, cufflink.url, ledgers);
    const [first] = await handlersOf(admin);
    const crowd = await logOnMany(t, cufflink.url, 17);
    assert.deepEqual(await loadsOf(admin), [5, 5, 5, 5]);
    await traffic.flows();

    // Four stay on each new handlers, so that the callers' three make theirs the least loaded.
    const { sessions } = await admin.admin({ $case: "listSessions", value: { after: "" } }, "sessions");
    const handlerOf = ({ id }: Session) => sessions.find(({ session }) => session?.id === id)?.handlerId;
    const added = (await handlersOf(admin)).filter(({ id }) => id !== first?.id);
    const staying = added.flatMap(({ id }) => crowd.filter((session) => handlerOf(session) === id).slice(0, 4));
    await Promise.all(crowd.filter((session) => !staying.includes(session)).map((session) => session.close()));
    await eventually(() => !isAlive(first?.pid as number), PATIENCE);
    assert.deepEqual(await loadsOf(admin), [5, 5, 5]);
    await traffic.flows();

    await Promise.all(staying.map((session) => session.close()));
    await poolOf(1);
    await traffic.flows();
    t.diagnostic(await traffic.verify());
  });

  test("each part and each of the example's servers restarts", async (t) => {
    const traffic = await startTraffic(t, cufflink.url, ledgers);
    const teller = await logOn(t, cufflink.url);
    let transfers = 0;
    traffic.add("TOUPPER", "none", (STRING) => teller.call("TOUPPER", { STRING }));
    traffic.add("TRANSFER", "none", async () => {
      await teller.call("TRANSFER", { ACCOUNT_ID: [10_000, 20_000], SAMOUNT: "0.01" });
      transfers += 1;
    });

    const ready = async () => (await statusOf(admin)).components.filter(({ state }) => state === "ready");
    const components = (await ready()).filter(({ label }) => label !== "probe");
    assert.deepEqual(new Set(components.map(({ name }) => name)), new Set([...PARTS, "server"]));
    for (const { name, label, pid } of components) {
      await t.test(`${name} ${label}`.trim(), async () => {
        process.kill(pid, "SIGTERM");
        await eventually(() => !isAlive(pid), PATIENCE);
        await eventually(
          async () => (await ready()).some((each) => each.name === name && each.label === label),
          PATIENCE,
        );
        await traffic.flows();
      });
    }
    t.diagnostic(await traffic.verify());
    const { data } = await teller.call("INQUIRY", { ACCOUNT_ID: 20_000 });
    assert.equal(data.SBALANCE, `$${(1000 + transfers / 100).toFixed(2)}`);
  });
});

test("with two replicas behind a balancer, each stops before its successor starts", async (t) => {
  const cluster = await Cluster.start();
  after(() => cluster.stop());
  const ledgers = await createLedgers(cluster.postgres.url());
  await cluster.addServers("probe", PROBE_SERVER, { ...probe.env, ...ledgers });
  const traffic = await startTraffic(t, cluster.url, ledgers);
  for (const replica of cluster.replicas) {
    await t.test(replica.name, async () => {
      await replica.stop();
      assert.equal(await replica.current.exited, 0);
      await replica.restart();
      await traffic.flows();
    });
  }
  t.diagnostic(await traffic.verify());
  assert.deepEqual(cluster.mishaps(), []);
});
