import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { eventually, type Supervised } from "../harness/index.ts";
import type { System } from "./system.fixture.ts";

const CALLERS = 8;
const MAX_CALLS = 20_000;

export function replicaCases(system: System): void {
  let replicas: Supervised[] = [];
  const next = (): Supervised => replicas.find(({ child }) => child.alive) as Supervised;

  before(async () => {
    await system.cufflink.query("CREATE TABLE numbers (n integer)");
    const env = { DATABASE_URL: system.cufflink.databaseUrl() };
    replicas = await Promise.all([1, 2, 3, 4].map(() => system.spawn("replica", env)));
  });
  after(() => Promise.all(replicas.map((replica) => replica.kill())));

  test("stopping a replica under load fails no call and runs none twice", async () => {
    const stopped = next();
    const expected: number[] = [];
    const servedBy = new Set<number>();
    let calls = 0;
    const callers = Array.from({ length: CALLERS }, async () => {
      while (stopped.child.alive && calls < MAX_CALLS) {
        const N = ++calls;
        const pair = N % 2 === 0;
        servedBy.add((await system.session.call(pair ? "RECORD_PAIR" : "RECORD_NUMBER", { N })).data.PID);
        expected.push(...(pair ? [N, -N] : [N]));
      }
    });
    const stop = eventually(() => servedBy.size === replicas.length).then(() => stopped.stop());
    const [status] = await Promise.all([stop, ...callers]);
    assert.equal(status, 0);
    const stored = await system.cufflink.query("SELECT n FROM numbers ORDER BY n");
    assert.deepEqual(
      stored.map(({ n }) => n),
      expected.sort((a, b) => a - b),
    );
  });

  test("a call that ends its process fails by name, and the other replicas go on", async () => {
    const { pid: PID, exited } = next();
    const lost = { errno: "TPESVCERR", reason: "server-lost", mayHaveRun: true, retryable: false };
    await eventually(() => assert.rejects(system.session.call("DIES", { PID }), lost));
    assert.equal(await exited, 7);
    await Promise.all(Array.from({ length: 20 }, () => system.session.call("DIES", { PID })));
  });

  test("an idempotent call that loses its server goes to another", async () => {
    const { pid: PID, child, exited } = next();
    for (let calls = 0; child.alive && calls < MAX_CALLS; calls += 1) {
      assert.notEqual((await system.session.call("DIES_IDEMPOTENT", { PID })).data.PID, PID);
    }
    assert.equal(await exited, 7);
  });
}
