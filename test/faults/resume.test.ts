// A session outlives its connection, its relay and its handler.
import assert from "node:assert/strict";
import { after, before, type TestContext, test } from "node:test";
import { connect, type Session } from "../../sdk/client-node/index.ts";
import { eventually, startWire } from "../harness/index.ts";
import {
  findSession,
  handlersOf,
  logOn,
  logOnByRest,
  logOnMany,
  post,
  type WatchedSession,
} from "../listener/clients.fixture.ts";
import { PROBE_SERVER, Probe } from "../listener/probe.fixture.ts";
import { startBalancer } from "./rig/balancer.ts";
import { ADMIN_PASSWORD, Cluster } from "./rig/cluster.ts";
import type { Replica } from "./rig/replica.ts";
import { createLedgers } from "./traffic.fixture.ts";

const probe = new Probe();
let cluster: Cluster;
let admin: Session;

before(async () => {
  cluster = await Cluster.start({ env: { CUFFLINK_CLIENT_HEARTBEAT_MS: "2500", CUFFLINK_LEAVE_GRACE_MS: "1500" } });
  const ledgers = await createLedgers(cluster.postgres.url());
  await cluster.addServers("probe", PROBE_SERVER, { ...probe.env, ...ledgers }, 1);
  admin = await connect(cluster.url, { user: "admin", password: ADMIN_PASSWORD });
});
after(async () => {
  await admin?.close();
  await cluster.stop();
  assert.deepEqual(cluster.mishaps(), []);
});

/** The handler that has the session. It runs again when the test has ended. */
async function handlerOf(t: TestContext, sessionId: string): Promise<Replica> {
  const { handlerId } = (await findSession(admin, sessionId)) ?? {};
  const handler = cluster.replicasOf("handler").find(({ report }) => report?.id === handlerId) as Replica;
  t.after(async () => {
    await handler.restart();
    await eventually(async () => (await handlersOf(admin)).length === 2);
  });
  return handler;
}

/** Breaks the connection under one request of each kind, and checks what becomes of each. */
async function survives(session: WatchedSession, strike: () => unknown): Promise<void> {
  const { id } = session;
  const [unsafe, safe, unsent] = [`${id}-unsafe`, `${id}-safe`, `${id}-unsent`];
  const heard: unknown[] = [];
  await session.subscribe("PROBE\\.LEFT", { filter: `ID == '${id}'` }, ({ data }) => heard.push(data.ID));
  const tx = await session.begin();
  await tx.call("LEFT", { ID: id });
  const lost = { errno: "TPESYSTEM", reason: "connection-lost", mayHaveRun: true, retryable: false };
  const inDoubt = assert.rejects(session.call("HOLD", { ID: unsafe }), lost);
  const repeated = session.call("HOLD_IDEMPOTENT", { ID: safe });
  const held = new Promise((resolve) => {
    const stop = session.onStateChange(() => {
      stop();
      resolve(session.call("RECORD", { ID: unsent }));
    });
  });
  await probe.started(unsafe, safe);

  await strike();
  await Promise.all([inDoubt, held, eventually(() => probe.runsOf(safe) === 2)]);
  probe.release(safe);
  await repeated;
  assert.deepEqual([probe.runsOf(unsafe), probe.runsOf(unsent)], [1, 1]);
  assert.deepEqual([session.id, session.states], [id, ["reconnecting", "connected"]]);
  await assert.rejects(tx.commit(), { errno: "TPEABORT", retryable: true });

  await session.call("BOTH", { ID: id });
  await eventually(() => assert.deepEqual(heard, [id]));
}

for (const scheme of ["http", "grpc"]) {
  const over = (url: string) => url.replace("http", scheme);

  test(`over ${scheme}, kill -9 of its handler`, async (t) => {
    const session = await logOn(t, over(cluster.url));
    const handler = await handlerOf(t, session.id);
    await survives(session, () => handler.kill());
  });

  test(`over ${scheme}, kill -9 of its relay`, async (t) => {
    const [doomed, other] = cluster.replicasOf("relay") as [Replica, Replica];
    const relays = [doomed];
    const balancer = await startBalancer(relays);
    const session = await logOn(t, over(balancer.url));
    t.after(() => doomed.restart().finally(balancer.close));
    relays.push(other);
    await survives(session, () => doomed.kill());
  });

  test(`over ${scheme}, a link that goes silent without closing`, async (t) => {
    const wire = await startWire(new URL(cluster.url).port);
    const session = await logOn(t, `${scheme}://${wire.address}`);
    t.after(() => wire.close());
    await survives(session, () => {
      wire.silence();
      wire.mend();
    });
  });
}

test("a handler that freezes, and a return through a relay that has yet to find that out", async (t) => {
  const [first, unaware] = cluster.replicasOf("relay") as [Replica, Replica];
  // A new relay has no stream to any handler, so it tries the frozen one first.
  await unaware.restart();
  const relays = [first];
  const balancer = await startBalancer(relays);
  const session = await logOn(t, balancer.url);
  t.after(() => balancer.close());
  const handler = await handlerOf(t, session.id);
  relays[0] = unaware;
  await survives(session, () => handler.pause());
});

test("a REST caller is told that a call may have run, and an idempotent one is run again for it", async (t) => {
  const { id, token } = await logOnByRest(cluster.url);
  const handler = await handlerOf(t, id);
  const unsafe = post(cluster.url, "/v1/services/HOLD", { ID: "rest-unsafe" }, token);
  const safe = post(cluster.url, "/v1/services/HOLD_IDEMPOTENT", { ID: "rest-safe" }, token);
  await probe.started("rest-unsafe", "rest-safe");
  await handler.kill();
  probe.release("rest-safe");
  const { status, mayHaveRun, retryable } = await (await unsafe).json();
  assert.deepEqual([status, mayHaveRun, retryable, (await safe).status], [502, true, false, 200]);
  assert.deepEqual([probe.runsOf("rest-unsafe"), probe.runsOf("rest-safe")], [1, 2]);
});

test("a crowd resumes on the handler that is left", async (t) => {
  const crowd = await logOnMany(t, cluster.url, 200);
  const handler = await handlerOf(t, crowd[0]?.id as string);
  const { sessions } = await admin.admin({ $case: "listSessions", value: { after: "" } }, "sessions");
  const struck = crowd.filter(({ id }) =>
    sessions.some(({ session, handlerId }) => session?.id === id && handlerId === handler.report?.id),
  );
  await handler.kill();
  await eventually(() => struck.every(({ states }) => String(states) === "reconnecting,connected"));
  await Promise.all(crowd.map((session) => session.call("RECORD", { ID: session.id })));
});

test("handlers that drain with no successor in sight serve on, and then lose no call", async (t) => {
  const session = await logOn(t, cluster.url);
  const tx = await session.begin();
  const handlers = cluster.replicasOf("handler");
  const stopped = Promise.all(handlers.map((handler) => handler.stop()));
  await Promise.all(handlers.map(({ current }) => current.reached("draining")));
  for (const side of ["LEFT", "RIGHT"]) await tx.call(side, { ID: "draining" });
  await session.transaction((other) => other.call("LEFT", { ID: "begun while draining" }));
  assert.deepEqual(session.states, []);
  await tx.commit();

  // One of these is on its way when the handler closes the connection.
  const sent: string[] = [];
  const calling = (async () => {
    while (session.states.length < 2) {
      sent.push(`leaving-${sent.length}`);
      await session.call("RECORD", { ID: sent.at(-1) });
    }
  })();
  await Promise.all([calling, stopped.then(() => Promise.all(handlers.map((handler) => handler.restart())))]);
  assert.deepEqual(
    probe.journal.filter((id) => id.startsWith("leaving-")),
    sent,
  );
});
