import assert from "node:assert/strict";
import { once } from "node:events";
import { type TestContext, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { type ServeOptions, type ServiceContext, service } from "../../sdk/server/index.ts";
import { eventually } from "../harness/index.ts";
import { gate, type System } from "./system.fixture.ts";

/** A server with one slot, which BLOCK holds until `unblock`. `ran` lists the RECORD calls that started. */
async function blockedServer(t: TestContext, system: System, options: Partial<ServeOptions> = {}) {
  const [entered, released] = [gate(), gate()];
  const ran: string[] = [];
  t.after(() => released.open());
  const block = service("BLOCK", {
    run() {
      entered.open();
      return released.opened;
    },
  });
  const record = service("RECORD", { input: { NAME: "string" }, run: ({ NAME }) => void ran.push(NAME) });
  await system.serve(t, [block, record], { concurrency: 1, ...options });
  const blocked = system.session.call("BLOCK", {});
  await entered.opened;
  const unblock = () => {
    released.open();
    return blocked;
  };
  return { ran, unblock };
}

export function loadCases(system: System): void {
  test("a deadline and a cancellation reach a nested service's signal", async (t) => {
    const signals: AbortSignal[] = [];
    await system.serve(t, [
      service("WAITS", {
        async run(_, { signal }) {
          signals.push(signal);
          await once(signal, "abort");
        },
      }),
      service("WAITS_FOR_IT", { run: (_, { call }) => call("WAITS").then(() => {}) }),
    ]);
    const controller = new AbortController();
    const cancelled = system.session.call("WAITS_FOR_IT", {}, { signal: controller.signal });
    await eventually(() => signals.length === 1);
    controller.abort();
    await assert.rejects(cancelled);
    await eventually(() => signals[0]?.aborted === true);

    // On a slow machine the time can run out before the inner service starts.
    await eventually(async () => {
      await assert.rejects(system.session.call("WAITS_FOR_IT", {}, { timeoutMs: 200 }), { errno: "TPETIME" });
      return signals.length > 1;
    });
    await eventually(() => signals.every(({ aborted }) => aborted));
  });

  test("a full queue refuses at once, and is served by priority", async (t) => {
    const { ran, unblock } = await blockedServer(t, system, { maxQueuedCalls: 3 });
    const record = (priority: number) => system.session.call("RECORD", { NAME: String(priority) }, { priority });
    const queued = [10, 90, 50].map(record);
    await assert.rejects(record(99), { reason: "overloaded", mayHaveRun: false, retryable: true });
    await Promise.all([unblock(), ...queued]);
    assert.deepEqual(ran, ["90", "50", "10"]);
  });

  test("a full queue is one of bytes too", async (t) => {
    const { ran, unblock } = await blockedServer(t, system, { maxQueuedBytes: 100_000 });
    const record = () => system.session.call("RECORD", { NAME: "x".repeat(60_000) });
    const queued = record();
    await assert.rejects(record(), { reason: "overloaded", message: /100000 bytes/ });
    await Promise.all([unblock(), queued]);
    assert.equal(ran.length, 1);
  });

  test("every tenth call is the oldest, whatever its priority", async (t) => {
    const { ran, unblock } = await blockedServer(t, system, { maxQueuedCalls: 13 });
    const record = (priority: number) => system.session.call("RECORD", { NAME: String(priority) }, { priority });
    const queued = [1, ...Array(12).fill(100)].map(record);
    await assert.rejects(record(100), { reason: "overloaded" });
    await Promise.all([unblock(), ...queued]);
    assert.equal(ran.indexOf("1"), 9);
  });

  test("a session that has filled the queue gives way to another", async (t) => {
    const { ran, unblock } = await blockedServer(t, system, { maxQueuedCalls: 4 });
    const greedy = [1, 2, 3, 4, 5].map((n) =>
      system.session.call("RECORD", { NAME: `greedy ${n}` }).catch((error) => error),
    );
    assert.equal((await greedy[4]).reason, "overloaded");
    const modest = (await system.connect()).call("RECORD", { NAME: "modest" });
    assert.equal((await greedy[3]).reason, "overloaded");
    await Promise.all([unblock(), modest, ...greedy]);
    assert.deepEqual(ran, ["greedy 1", "modest", "greedy 2", "greedy 3"]);
  });

  test("a call whose deadline passes in the queue never starts", async (t) => {
    const { ran, unblock } = await blockedServer(t, system, { maxQueuedCalls: 1 });
    await assert.rejects(system.session.call("RECORD", { NAME: "late" }, { timeoutMs: 50 }), { errno: "TPETIME" });
    // The refusal of one of these shows that the server has read all that came before.
    const next = ["a", "b"].map((NAME) => system.session.call("RECORD", { NAME }).catch(() => {}));
    await Promise.race(next);
    await Promise.all([unblock(), ...next]);
    assert.ok(!ran.includes("late"));
  });

  test("a call in the last fifth of its time gives way to one that waits behind it", async (t) => {
    const { ran, unblock } = await blockedServer(t, system, { maxQueuedCalls: 2 });
    const late = system.session.call("RECORD", { NAME: "late" }, { timeoutMs: 1000 }).catch((error) => error.errno);
    const next = ["a", "b"].map((NAME) => system.session.call("RECORD", { NAME }).catch(() => {}));
    await Promise.race(next);
    // The call's age is the condition. Any delay beyond this only makes it later.
    await sleep(820);
    await Promise.all([unblock(), ...next]);
    assert.deepEqual([await late, ran.includes("late")], ["TPETIME", false]);
  });

  test("a server whose calls keep timing out is passed over for one that answers", async (t) => {
    let hangs = 0;
    const hang = async (_: unknown, { signal }: ServiceContext): Promise<void> => {
      hangs += 1;
      await once(signal, "abort");
    };
    await system.serve(t, [service("EITHER", { run: hang })]);
    await system.serve(t, [service("EITHER", { run() {} })]);
    for (let calls = 0; calls < 40; calls += 1) {
      await system.session.call("EITHER", {}, { timeoutMs: 500 }).catch(() => {});
    }
    assert.ok(hangs >= 1 && hangs <= 6, `${hangs} of 40 calls hung`);
  });

  test("calls that nest deeper than the server has slots do not deadlock", async (t) => {
    const shape = { N: "integer" } as const;
    const run = async ({ N }: { N: number }, { call }: ServiceContext) => ({
      N: N === 0 ? 0 : (await call("COUNTS", { N: N - 1 })).data.N + 1,
    });
    await system.serve(t, [service("COUNTS", { input: shape, output: shape, run })], { concurrency: 1 });
    const replies = await Promise.all([5, 6, 7].map((N) => system.session.call("COUNTS", { N })));
    assert.deepEqual(
      replies.map(({ data }) => data.N),
      [5, 6, 7],
    );
  });
}
