import assert from "node:assert/strict";
import { test } from "node:test";
import { Deadlines } from "./deadlines.ts";

test("items expire once, in order and not early, unless they were removed", (t) => {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  t.mock.method(performance, "now", () => 3);
  const deadlines = new Deadlines();
  const expired = [];
  const item = (name) => ({ expire: () => expired.push(name) });
  const removed = item("removed");
  deadlines.add(item("late"), 500);
  deadlines.add(item("soon"), 100);
  deadlines.remove(removed, deadlines.add(removed, 100));
  t.mock.timers.tick(99);
  assert.deepEqual(expired, []);
  t.mock.timers.tick(11);
  assert.deepEqual(expired, ["soon"]);
  t.mock.timers.tick(1000);
  assert.deepEqual(expired, ["soon", "late"]);
});

test("no timer is left when the last item is removed", () => {
  const timers = () => process.getActiveResourcesInfo().filter((name) => name === "Timeout").length;
  const [deadlines, item, before] = [new Deadlines(), { expire: assert.fail }, timers()];
  const slot = deadlines.add(item, 60_000);
  assert.equal(timers(), before + 1);
  deadlines.remove(item, slot);
  assert.equal(timers(), before);
});
