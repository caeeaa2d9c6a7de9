import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import { failure } from "../../../lib/errors/failure.ts";
import { type Job, Scheduler, type SchedulerLimits } from "./scheduler.ts";

type JobOptions = Partial<Job> & { priority?: number; work?: (job: Job) => void };

function setUp(limits: Partial<SchedulerLimits> = {}) {
  const scheduler = new Scheduler({ concurrency: 1, maxQueuedCalls: 2, maxQueuedBytes: 1000, ...limits });
  const log: string[] = [];
  const admit = (name: string, { priority = 50, work = () => {}, ...rest }: JobOptions = {}) => {
    const job: Job = {
      branch: undefined,
      depth: 0,
      rejoins: false,
      ticket: () => ({ priority, session: "s", bytes: 1 }),
      start: () => log.push(name) && work(job),
      refuse: ({ reason, mayHaveRun }) => log.push(`${name} ${reason} ${mayHaveRun}`),
      ...rest,
    };
    scheduler.admit(job);
    return job;
  };
  // On a slow machine a time slice can run out anywhere, which delays a start by a turn.
  const settled = () =>
    nextTurn()
      .then(() => nextTurn())
      .then(() => log);
  return { scheduler, admit, settled };
}

test("queues past the concurrency, refuses past the queue, and skips what was withdrawn", async () => {
  const { scheduler, admit, settled } = setUp();
  const [running, withdrawn] = [admit("running"), admit("withdrawn"), admit("queued"), admit("extra")];
  scheduler.withdraw(withdrawn);
  assert.deepEqual(await settled(), ["running", "extra overloaded false"]);
  scheduler.finished(running);
  assert.deepEqual((await settled()).slice(2), ["queued"]);
});

test("a nested call does not wait for its parent's slot, but has a limit of its own", async () => {
  const { admit, settled } = setUp();
  admit("parent");
  admit("child", { depth: 1 });
  admit("sibling", { depth: 1 });
  assert.deepEqual(await settled(), ["parent", "child"]);
});

test("a call that rejoins a branch starts at once, behind the queued call that opens it", async () => {
  const { admit, settled } = setUp();
  admit("running");
  admit("other", { branch: "t1" });
  admit("opener", { branch: "t2" });
  admit("rejoiner", { branch: "t2", rejoins: true });
  assert.deepEqual(await settled(), ["running", "opener", "rejoiner"]);
});

test("the queued calls of a released transaction never start", async () => {
  const { scheduler, admit, settled } = setUp();
  const running = admit("running");
  admit("late", { branch: "t" });
  scheduler.refuseBranch("t", failure("aborted", "rolled back"));
  scheduler.finished(running);
  assert.deepEqual(await settled(), ["running", "late aborted false"]);
});

test("calls that compute without waiting are served by priority too", async () => {
  const { scheduler, admit, settled } = setUp({ concurrency: 100 });
  const work = (job: Job) => {
    for (const until = performance.now() + 15; performance.now() < until; );
    scheduler.finished(job);
  };
  admit("first", { work });
  admit("low", { work, priority: 1 });
  admit("high", { work, priority: 99 });
  assert.deepEqual(await settled(), ["first", "high", "low"]);
});
