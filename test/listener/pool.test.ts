// The pool as `cufflink up` runs it, with two listeners. Each test starts where the one before it left off.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { connect, type Session } from "../../sdk/client-node/index.ts";
import {
  eventually,
  isAlive,
  type Supervised,
  spawnServer,
  startCufflink,
  type TestCufflink,
} from "../harness/index.ts";
import { handlersOf, loadsOf, logOn, post, statusOf, times } from "./clients.fixture.ts";
import { PROBE_SERVER, Probe } from "./probe.fixture.ts";

const probe = new Probe();
let cufflink: TestCufflink;
let server: Supervised;
let admin: Session;
let sessions: Session[] = [];

const asAdmin = () => ({ user: "admin", password: cufflink.adminPassword });

before(async () => {
  cufflink = await startCufflink({
    args: ["--multiplex", "5", "--max-handlers", "4", "--replicas", "2"],
    env: { CUFFLINK_SETTLE_MS: "300", CUFFLINK_ADMIN_SESSIONS: "2" },
  });
  server = spawnServer(PROBE_SERVER, { ...cufflink.env, ...probe.env });
  [admin] = await Promise.all([connect(cufflink.url, asAdmin()), server.ready()]);
});
after(async () => {
  await Promise.all([admin, ...sessions].map((session) => session?.close()));
  await Promise.all([server?.kill(), cufflink?.stop()]);
});

test("20 logons at once wait for new handlers, and fill 4 of them with 5 each", async () => {
  assert.deepEqual(await loadsOf(admin), [0]);
  let waiting = true;
  const logons = times(20, () => connect(cufflink.url)).finally(() => {
    waiting = false;
  });
  while (waiting) assert.ok(Math.max(...(await loadsOf(admin))) <= 5);
  sessions = await logons;

  const handlers = (await cufflink.status()).filter(({ name }) => name === "handler");
  assert.deepEqual(
    handlers.map((handler) => `${handler.state} ${handler.sessions}`),
    Array(4).fill("ready 5"),
  );
  await Promise.all(sessions.map((session) => session.call("RECORD", { ID: session.id })));
});

test("at the cap a logon gets TPELIMIT and a time to retry, and an admin still gets in", async (t) => {
  const refusal = await connect(cufflink.url).then(assert.fail, (error) => error);
  assert.deepEqual([refusal.errno, refusal.retryable], ["TPELIMIT", true]);
  assert.match(refusal.message, /limit of 20 sessions/);
  assert.ok(refusal.retryAfterMs > 0);

  const response = await post(cufflink.url, "/v1/sessions", {});
  assert.deepEqual([response.status, (await response.json()).errno], [429, "TPELIMIT"]);
  assert.ok(Number(response.headers.get("retry-after")) > 0);

  assert.deepEqual(await loadsOf(await logOn(t, cufflink.url, asAdmin())), [5, 5, 5, 5]);
  await assert.rejects(connect(cufflink.url, asAdmin()), { errno: "TPELIMIT" });

  await sessions.pop()?.close();
  sessions.push(await connect(cufflink.url));
});

test("when 15 leave the pool shrinks, and the other 5 see no error and no break", async () => {
  const { sessions: listed } = await admin.admin({ $case: "listSessions", value: { after: "" } }, "sessions");
  const handlerOf = ({ id }: Session) => listed.find(({ session }) => session?.id === id)?.handlerId ?? "";
  // Some on each handler stay, so that every handler that stops has a session to move.
  sessions.sort((a, b) => handlerOf(a).localeCompare(handlerOf(b)));
  const staying = sessions.filter((_, index) => index % 4 === 0);
  assert.equal(new Set(staying.map(handlerOf)).size, 4);
  const pids = (await handlersOf(admin)).map(({ pid }) => pid);

  const states: string[] = [];
  const sent: string[] = [];
  let shrunk = false;
  const calling = staying.map(async (session) => {
    session.onStateChange((state) => states.push(state));
    while (!shrunk) {
      const ID = `shrink-${sent.length}`;
      sent.push(ID);
      assert.equal((await session.call("RECORD", { ID })).data.ID, ID);
    }
  });
  await Promise.all(sessions.filter((session) => !staying.includes(session)).map((session) => session.close()));
  const shrinking = eventually(() => pids.filter(isAlive).length === 1, { intervalMs: 100 }).finally(() => {
    shrunk = true;
  });
  await Promise.all([shrinking, ...calling]);

  await eventually(async () => assert.deepEqual(await loadsOf(admin), [5]));
  assert.equal((await statusOf(admin)).wantedHandlers, 1);
  assert.deepEqual(states, []);
  assert.deepEqual(probe.journal.filter((id) => id.startsWith("shrink-")).sort(), sent.sort());
});
