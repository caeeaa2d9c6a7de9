import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { eventually, type Supervised } from "../harness/index.ts";
import { System } from "../server/system.fixture.ts";

const CALLS = 30;

const system = new System();
const started: Supervised[] = [];

async function startReplica(): Promise<Supervised> {
  const replica = await system.spawn("replica", { DATABASE_URL: system.cufflink.databaseUrl() });
  started.push(replica);
  return replica;
}

/** Resolves to the pid of the process that answered. */
async function call(service: string, PID: number): Promise<number> {
  return (await system.session.call(service, { PID })).data.PID;
}

before(async () => {
  await system.start();
  await system.cufflink.query("CREATE TABLE numbers (n integer)");
});
after(async () => {
  await Promise.all(started.map((replica) => replica.kill()));
  await system.stop();
});

test("replacing every replica under load fails no call and runs none twice", async () => {
  let replicas: Supervised[] = await Promise.all([startReplica(), startReplica()]);
  let calls = 0;
  let replacing = true;
  const callers = Array.from({ length: 8 }, async () => {
    while (replacing && calls < 100_000) await system.session.call("RECORD_PAIR", { N: ++calls });
  });
  const replace = async (): Promise<void> => {
    for (let round = 0; round < 4; round += 1) {
      const [oldest, ...others] = [...replicas, await startReplica()];
      assert.equal(await oldest?.stop(), 0);
      replicas = others;
    }
    replacing = false;
  };
  await Promise.all([replace(), ...callers]).finally(() => {
    replacing = false;
  });
  const counts = await system.cufflink.query(
    "SELECT count(*)::integer AS rows, count(DISTINCT n)::integer AS distinct FROM numbers",
  );
  assert.deepEqual(counts, [{ rows: 2 * calls, distinct: 2 * calls }]);
  await Promise.all(replicas.map((replica) => replica.stop()));
});

test("a server that blocks its event loop is given up long before the calls' deadline", async () => {
  const [healthy, first, second] = await Promise.all([startReplica(), startReplica(), startReplica()]);
  const answered = new Set<number>();
  await eventually(async () => answered.add(await call("SPINS", 0)).size === 3);

  const burst = (service: string, pid: number) =>
    Promise.allSettled(Array.from({ length: CALLS }, () => call(service, pid)));
  const failures = (await burst("SPINS", first.pid)).flatMap((call) => (call.status === "rejected" ? call.reason : []));
  assert.ok(failures.length > 0 && failures.length < CALLS, `${failures.length} calls failed`);
  for (const { reason, mayHaveRun } of failures) assert.deepEqual([reason, mayHaveRun], ["server-lost", true]);

  const onlyHealthy = Array(CALLS).fill({ status: "fulfilled", value: healthy.pid });
  assert.deepEqual(await burst("SPINS_IDEMPOTENT", second.pid), onlyHealthy);
  assert.deepEqual(await burst("SPINS", 0), onlyHealthy);
});
