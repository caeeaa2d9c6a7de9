// The life of a session, on one handler with a pool that cannot grow: no driver runs beside this listener.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { connect, type Session } from "../../sdk/client-node/index.ts";
import { ADMIN_PASSWORD, Cluster } from "../faults/rig/cluster.ts";
import { eventually, runCli, startWire } from "../harness/index.ts";
import { findSession, loadsOf, logOn, logOnByRest, times } from "./clients.fixture.ts";
import { PROBE_SERVER, Probe } from "./probe.fixture.ts";

const MULTIPLEX = 4;
const probe = new Probe();
let cluster: Cluster;
let admin: Session;

before(async () => {
  cluster = await Cluster.start({
    replicas: 1,
    env: {
      CUFFLINK_MULTIPLEX: String(MULTIPLEX),
      CUFFLINK_LOGON_TIMEOUT_MS: "1000",
      CUFFLINK_RESUME_WINDOW_MS: "1000",
      CUFFLINK_REJOIN_GRACE_MS: "2000",
      CUFFLINK_CLIENT_HEARTBEAT_MS: "500",
    },
  });
  await cluster.addServers("probe", PROBE_SERVER, probe.env, 1);
  admin = await connect(cluster.url, { user: "admin", password: ADMIN_PASSWORD });
});
after(async () => {
  await admin?.close();
  await cluster.stop();
  assert.deepEqual(cluster.mishaps(), []);
});

const cli = (...args: string[]) =>
  runCli(args, { env: { CUFFLINK_URL: cluster.url, CUFFLINK_ADMIN_PASSWORD: ADMIN_PASSWORD } });
const away = (id: string) => eventually(async () => (await findSession(admin, id))?.connected === false);
const gone = (id: string) => eventually(async () => (await findSession(admin, id)) === undefined);

test("a logon for which no handler comes fails at the logon timeout", async (t) => {
  await times(MULTIPLEX, () => logOn(t, cluster.url));
  await assert.rejects(connect(cluster.url), { errno: "TPELIMIT", message: /no handler had room within 1000 ms/ });
});

test("the slot of a client that vanishes without a word is freed, and its session is over", async (t) => {
  const wire = await startWire(new URL(cluster.url).port);
  t.after(() => wire.close());
  const session = await logOn(t, wire.url);
  assert.deepEqual(await loadsOf(admin), [1]);
  wire.silence();
  await gone(session.id);
  assert.deepEqual(await loadsOf(admin), [0]);

  wire.cut();
  wire.mend();
  await assert.rejects(session.call("RECORD", { ID: "late" }), { errno: "TPEPERM", reason: "session-ended" });
  assert.deepEqual(session.states, ["reconnecting", "closed"]);
});

test("an idle RECONNECT session drops its connection and outlives the resume window; a RETAINED one keeps it", async (t) => {
  const retained = await logOn(t, cluster.url, { parkAfterMs: 50 });
  const parked = await logOn(t, cluster.url, { mode: "reconnect", parkAfterMs: 50 });
  await away(parked.id);
  assert.equal(parked.state, "parked");

  // This one leaves later, so the resume window has passed for both when it is gone.
  const wire = await startWire(new URL(cluster.url).port);
  const yardstick = await logOn(t, wire.url);
  wire.cut();
  await gone(yardstick.id);
  wire.mend();
  t.after(() => wire.close());

  await parked.call("RECORD", { ID: "back" });
  assert.deepEqual(parked.states.slice(0, 3), ["parked", "reconnecting", "connected"]);
  assert.deepEqual([retained.states, (await findSession(admin, retained.id))?.connected], [[], true]);
});

test("a REST session has an idle timeout, since the relay holds it open for a caller who may have gone", async () => {
  const { id } = await logOnByRest(cluster.url);
  assert.equal((await findSession(admin, id))?.session?.idleTimeoutMs, 3_600_000);
  await admin.admin({ $case: "endSession", value: { sessionId: id, reason: "" } }, "done");
});

test("an idle session ends, connected or not, and one that waits for a call does not", async (t) => {
  const idleTimeoutMs = 1000;
  const busy = await logOn(t, cluster.url, { idleTimeoutMs });
  const call = busy.call("HOLD", { ID: "busy" });
  const idle = await logOn(t, cluster.url, { idleTimeoutMs });
  const parked = await logOn(t, cluster.url, { idleTimeoutMs, mode: "reconnect", parkAfterMs: 50 });
  await Promise.all([gone(idle.id), gone(parked.id), eventually(() => idle.state === "closed")]);
  await assert.rejects(idle.services(), { errno: "TPEPERM", message: /idle for 1000 ms/ });
  await assert.rejects(parked.services(), { reason: "session-ended" });
  probe.release("busy");
  await call;
});

test("cufflink sessions lists them, and ends one with its open call and transaction", async (t) => {
  const ada = await logOn(t, cluster.url, { user: "ada" });
  const other = await logOn(t, cluster.url, { mode: "reconnect" });
  const [table, json] = await Promise.all([cli("sessions"), cli("sessions", "--json")]);
  assert.match(table.stdout, /^ID +USER +MODE +STATE +HANDLER +SOURCE +AGE\n/);
  assert.match(table.stdout, new RegExp(`^${ada.id} +ada +retained +connected +handler-\\w+ +127.0.0.1 +\\d+s$`, "m"));
  const listed = JSON.parse(json.stdout).sessions.filter(({ user }) => user !== "admin");
  assert.deepEqual(
    listed.map(({ id, user, mode, connected }) => [id, user, mode, connected]),
    [
      [ada.id, "ada", "retained", true],
      [other.id, "", "reconnect", true],
    ],
  );

  const tx = await ada.begin();
  const ended = { reason: "session-ended", message: /maintenance/ };
  const call = assert.rejects(ada.call("HOLD", { ID: "ended" }), { ...ended, mayHaveRun: true });
  await probe.started("ended");
  assert.equal((await cli("sessions", "end", ada.id, "--reason", "maintenance", "--url", cluster.url)).status, 0);
  await call;
  await assert.rejects(tx.commit(), { errno: "TPEABORT" });
  await assert.rejects(ada.services(), { ...ended, mayHaveRun: false });
  assert.deepEqual(await loadsOf(admin), [1]);

  const [again, nameless] = await Promise.all([cli("sessions", "end", ada.id), cli("sessions", "end")]);
  assert.deepEqual([again.status, nameless.status], [1, 2]);
  assert.match(again.stderr, /the session has ended, or never was/);
  const request = { $case: "endSession", value: { sessionId: admin.id, reason: "" } } as const;
  await assert.rejects(other.admin(request, "done"), { reason: "forbidden" });
});
