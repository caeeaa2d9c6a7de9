import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { type Ticket, WorkQueue } from "./work-queue.ts";

function queueOf(maxQueuedCalls = 1000, maxQueuedBytes = 1000) {
  const queue = new WorkQueue({ maxQueuedCalls, maxQueuedBytes });
  const push = (item: unknown, ticket: Partial<Ticket> = {}) =>
    queue.push(item, { priority: 50, session: "s", bytes: 1, ...ticket });
  const takeAll = () => Array.from({ length: queue.size }, () => queue.take());
  return { queue, push, takeAll };
}

test("serves the highest priority first, and in arrival order within one", () => {
  const { push, takeAll } = queueOf();
  for (const [item, priority] of Object.entries({ low: 1, first: 50, high: 100, second: 50 })) push(item, { priority });
  assert.deepEqual(takeAll(), ["high", "first", "second", "low"]);
});

test("takes every tenth in arrival order, so the lowest priority is not starved", () => {
  const { push, takeAll } = queueOf();
  for (const item of ["low 1", "low 2"]) push(item, { priority: 1 });
  for (let n = 0; n < 30; n += 1) push(n, { priority: 100 });
  const order = takeAll();
  assert.deepEqual([order.indexOf("low 1"), order.indexOf("low 2")], [9, 19]);
});

test("sessions of one priority take turns", () => {
  const { push, takeAll } = queueOf();
  for (const item of ["a1", "a2", "a3", "a4", "b1", "b2", "c1"]) push(item, { session: item[0] });
  assert.deepEqual(takeAll(), ["a1", "b1", "c1", "a2", "b2", "a3", "a4"]);
});

test("a greedy session may fill an idle queue, and gives way down to an equal share", () => {
  const { push } = queueOf(4);
  const refused = ["a1", "a2", "a3", "a4", "a5", "b1", "b2", "b3", "a6"].map((item) =>
    push(item, { session: item[0] }),
  );
  assert.deepEqual(refused, [[], [], [], [], ["a5"], ["a4"], ["a3"], ["b3"], ["a6"]]);
});

test("shares bytes as it shares places", () => {
  const { push } = queueOf(1000, 100);
  for (const item of ["a1", "a2", "a3", "a4", "a5"]) push(item, { session: "a", bytes: 20 });
  assert.deepEqual(push("b1", { session: "b", bytes: 30 }), ["a5", "a4"]);
  assert.deepEqual(push("huge", { session: "c", bytes: 101 }), ["huge"]);
});

test("stays within its bounds, and every item leaves exactly once", () => {
  const ticket = fc.record({
    priority: fc.constantFrom(1, 50, 100),
    session: fc.constantFrom("a", "b", "c"),
    bytes: fc.nat(60),
  });
  const steps = fc.array(fc.oneof(ticket, ticket, fc.constant("take"), fc.nat(50)), { size: "large" });
  const property = fc.property(steps, (script) => {
    const { queue, push, takeAll } = queueOf(6, 100);
    const inside = new Map();
    const leave = (item: unknown) => assert.ok(inside.delete(item));
    for (const [item, step] of script.entries()) {
      if (typeof step === "number") assert.equal(queue.remove(step), inside.delete(step));
      else if (step === "take" && inside.size === 0) assert.equal(queue.take(), undefined);
      else if (step === "take") leave(queue.take());
      else inside.set(item, step.bytes) && push(item, step).forEach(leave);
      assert.equal(queue.size, inside.size);
      assert.equal(
        queue.bytes,
        [...inside.values()].reduce((sum, bytes) => sum + bytes, 0),
      );
      assert.ok(queue.size <= 6 && queue.bytes <= 100);
    }
    takeAll().forEach(leave);
    assert.equal(inside.size, 0);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
