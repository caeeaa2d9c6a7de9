import assert from "node:assert/strict";
import { test } from "node:test";
import { HandlerPool } from "./handler-pool.ts";

/** Its handlers are named h0, h1 and so on, and never finish draining. */
function setUp(handlers: number) {
  const seen = { started: 0, stops: [] as string[] };
  const pool = new HandlerPool(() => {
    const id = `h${seen.started++}`;
    const stop = (graceMs: number) => new Promise<void>(() => seen.stops.push(`${id} in ${graceMs}`));
    return { ready: Promise.resolve(), current: { id }, letGo() {}, stop };
  }, 900);
  pool.scale({ handlers, leastLoadedFirst: [] });
  return { pool, seen };
}

test("a repeated request changes nothing", () => {
  const { pool, seen } = setUp(3);
  pool.scale({ handlers: 3, leastLoadedFirst: ["h1"] });
  assert.deepEqual(seen, { started: 3, stops: [] });
});

test("shrinking retires those that the listener does not know, and then the least loaded", () => {
  const { pool, seen } = setUp(4);
  pool.scale({ handlers: 2, leastLoadedFirst: ["gone", "h2", "h0", "h1"] });
  assert.deepEqual(seen.stops, ["h3 in 900", "h2 in 900"]);
});

test("a handler that is retiring does not count", () => {
  const { pool, seen } = setUp(2);
  pool.scale({ handlers: 1, leastLoadedFirst: ["h0", "h1"] });
  pool.scale({ handlers: 2, leastLoadedFirst: ["h0", "h1"] });
  assert.deepEqual(seen, { started: 3, stops: ["h0 in 900"] });
});

test("stopping hurries a retiring handler, and later requests start none", () => {
  const { pool, seen } = setUp(2);
  pool.scale({ handlers: 1, leastLoadedFirst: ["h0", "h1"] });
  pool.stop(5);
  pool.scale({ handlers: 4, leastLoadedFirst: [] });
  assert.deepEqual(seen, { started: 2, stops: ["h0 in 900", "h1 in 5", "h0 in 5"] });
});
