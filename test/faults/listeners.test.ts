import assert from "node:assert/strict";
import { after, afterEach, before, test } from "node:test";
import pg from "pg";
import { ConnectionMode } from "../../lib/gen/cufflink/v1/session.ts";
import { eventually, startPostgres, type TestPostgres } from "../harness/index.ts";
import { clear, join, TestListener } from "../listener/parts.fixture.ts";

let postgres: TestPostgres;
let a: TestListener;
let b: TestListener;

before(async () => {
  postgres = await startPostgres();
  const env = { CUFFLINK_DATABASE_URL: postgres.url(), CUFFLINK_REJOIN_GRACE_MS: "3000" };
  [a, b] = await Promise.all([new TestListener(env).start(), new TestListener(env).start()]);
});
afterEach(() => clear(a));
after(async () => {
  await Promise.all([a.process.stop(), b.process.stop()]);
  await postgres.stop();
  assert.doesNotMatch(a.process.stderr + b.process.stderr, /"level":"error"/);
});

async function sql(statement: string): Promise<void> {
  const db = new pg.Client(postgres.url());
  await db.connect();
  await db.query(statement).finally(() => db.end());
}

test("listeners that stop or die in turn change neither the roster nor a session", async () => {
  const handler = await join("handler", a, b);
  const relay = await join("relay", a, b);
  const { token } = await relay.logon();
  const { id } = await handler.attach(token);
  relay.rosters.length = 0;

  const [status] = await Promise.all([a.process.stop(), b.process.kill()]);
  assert.equal(status, 0);
  await Promise.all([a.start(), b.start()]);
  await handler.settled();
  assert.equal(await relay.resume(token), handler.id);
  assert.equal((await relay.find(id))?.connected, true);
  assert.deepEqual(new Set(relay.rosters.map(String)), new Set([handler.id]));

  await relay.end(id);
  await eventually(() => handler.ended.length === 1);
});

test("after a long outage there is a grace, and then what has not come back is given up", async () => {
  const [relay, handler] = [await join("relay", a), await join("handler", a)];
  const mode = ConnectionMode.RECONNECT;
  const [returning, vanished, ended] = [await relay.logon(), await relay.logon(), await relay.logon({ mode })];
  const endedId = (await handler.attach(ended.token)).id;
  const dead = await join("handler", b);
  await eventually(() => relay.roster?.length === 2);

  await Promise.all([a.process.kill(), b.process.kill()]);
  dead.close();
  await sql(`UPDATE cufflink_listener.members SET seen_at = seen_at - interval '1 day';
    UPDATE cufflink_listener.sessions SET detached_at = detached_at - interval '1 day';
    DELETE FROM cufflink_listener.sessions WHERE id = '${endedId}'`);
  await Promise.all([a.start(), b.start()]);

  await eventually(() => handler.attach(returning.token));
  await eventually(() => assert.deepEqual(relay.roster, [handler.id]));
  await eventually(async () => (await relay.sessions()).length === 1);
  await assert.rejects(relay.resume(vanished.token), { reason: "session-ended" });
  assert.equal(await relay.resume(returning.token), handler.id);
  assert.deepEqual(
    handler.ended.map(({ sessionId }) => sessionId),
    [endedId],
  );
});

test("without PostgreSQL logons are refused, the roster stays true, and nothing that happens is lost", async () => {
  const handler = await join("handler", a);
  const relay = await join("relay", a);
  const [kept, left] = [await relay.logon(), await relay.logon()];
  const [keptId, leftId] = [(await handler.attach(kept.token)).id, (await handler.attach(left.token)).id];
  const dying = await join("handler", a);

  await postgres.kill();
  await assert.rejects(relay.logon(), { reason: "unavailable", retryable: true });
  handler.detach(leftId);
  dying.close();
  await eventually(() => assert.deepEqual(relay.roster, [handler.id]));
  await postgres.restart();

  await eventually(async () => {
    assert.deepEqual([(await relay.find(keptId))?.connected, (await relay.find(leftId))?.connected], [true, false]);
    assert.deepEqual(await relay.loads(), [2]);
  });
  assert.ok(relay.rosters.every((roster) => roster.includes(handler.id)));
});
