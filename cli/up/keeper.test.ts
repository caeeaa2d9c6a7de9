import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as settle } from "node:timers/promises";
import { deferred } from "../../lib/time/deferred.ts";
import { HopelessStart, Keeper, MAX_FIRST_STARTS } from "./keeper.ts";

function newRun(port: number) {
  const [ready, draining, ended] = [deferred(), deferred(), deferred<string>()];
  const run = {
    port,
    stopped: false,
    ready: ready.promise,
    draining: draining.promise,
    ended: ended.promise,
    serve: () => settle(ready.resolve()),
    drain: () => settle(draining.resolve()),
    end(error = new Error("it did not start")) {
      ready.reject(error);
      return settle(ended.resolve("SIGKILL"));
    },
    stop() {
      run.stopped = true;
      return run.end();
    },
  };
  return run;
}

/** Its clock jumps over each wait, and records it. */
function setUp(ports: number[]) {
  const seen = { runs: [] as ReturnType<typeof newRun>[], waitsMs: [] as number[], told: [] as string[], nowMs: 0 };
  const keeper = new Keeper({
    name: "broker",
    ports,
    tell: (message) => seen.told.push(message),
    launch: (port) => seen.runs[seen.runs.push(newRun(port)) - 1],
    clock: {
      now: () => seen.nowMs,
      after(delayMs, action) {
        seen.waitsMs.push(delayMs);
        queueMicrotask(action);
        return () => {};
      },
    },
  });
  return { keeper, seen, last: () => seen.runs.at(-1), ports: () => seen.runs.map(({ port }) => port) };
}

test("a run that dies is replaced at once, on its port, and that is told", async () => {
  const { seen, last, ports } = setUp([1, 2]);
  await last().serve();
  await last().end();
  assert.deepEqual(ports(), [1, 1]);
  assert.deepEqual(seen.waitsMs, []);
  assert.deepEqual(seen.told, ["broker ended (SIGKILL); starting it again"]);
});

test("a crash loop backs off up to a bound, never gives up, and is forgotten after a steady run", async () => {
  const { seen, last } = setUp([1]);
  await last().serve();
  for (let crashes = 0; crashes < 20; crashes += 1) await last().end();
  assert.equal(seen.runs.length, 21);
  assert.ok(seen.waitsMs[0] <= 100 && seen.waitsMs.at(-1) >= 2500 && Math.max(...seen.waitsMs) <= 5000);
  await last().serve();
  seen.nowMs += 60_000;
  await last().end();
  assert.equal(seen.waitsMs.length, 19);
});

test("a run that drains gets its successor on the other port, or waits until one is free", async () => {
  const { seen, last, ports } = setUp([1, 2]);
  for (let turn = 0; turn < 2; turn += 1) {
    await last().serve();
    await last().drain();
  }
  assert.deepEqual(ports(), [1, 2]);
  await seen.runs[0].end();
  assert.deepEqual(ports(), [1, 2, 1]);
  assert.deepEqual(seen.told, []);
});

test("stopping reaches a run that still drains, and starts no other", async () => {
  const { keeper, seen, last } = setUp([0]);
  await last().serve();
  await last().drain();
  await keeper.stop(0);
  assert.deepEqual(
    seen.runs.map(({ stopped }) => stopped),
    [true, true],
  );
});

test("a program that has never served is given up, at once if a setting is wrong", async () => {
  const failing = setUp([1]);
  for (let start = 1; start <= MAX_FIRST_STARTS; start += 1) await failing.last().end(new Error(`start ${start}`));
  await assert.rejects(failing.keeper.ready, { message: `start ${MAX_FIRST_STARTS}` });

  const misconfigured = setUp([1]);
  await misconfigured.last().end(new HopelessStart("a wrong setting"));
  await assert.rejects(misconfigured.keeper.ready, HopelessStart);
});
