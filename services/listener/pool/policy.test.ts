import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { poolBounds } from "./bounds.ts";
import { type PolicyState, type PoolPolicy, sizePool } from "./policy.ts";

const seeded = { seed: 5, numRuns: 300 };
const EMPTY: PolicyState = { needed: 0, recent: [] };

const policies = fc
  .record({
    multiplex: fc.integer({ min: 1, max: 20 }),
    minHandlers: fc.integer({ min: 1, max: 3 }),
    maxHandlers: fc.integer({ min: 3, max: 12 }),
    headroom: fc.nat(10),
    settleMs: fc.nat(5000),
  })
  .map((policy): PoolPolicy => policy);
const histories = fc.array(fc.record({ sessions: fc.nat(150), afterMs: fc.nat(2000) }), { maxLength: 60, size: "max" });

function play(policy: PoolPolicy, history: { sessions: number; afterMs: number }[]) {
  let state = EMPTY;
  let atMs = 0;
  return history.map(({ sessions, afterMs }) => {
    atMs += afterMs;
    const decision = sizePool(policy, state, sessions, atMs);
    state = decision.state;
    return { sessions, atMs, ...decision };
  });
}

function holds(policy: PoolPolicy, handlers: number, sessions: number): boolean {
  return handlers === policy.maxHandlers || handlers * policy.multiplex >= sessions + policy.headroom;
}

test("20 sessions at a factor of 5 want 4 handlers, and 1 once 15 have been gone for the settling time", () => {
  const policy = { multiplex: 5, minHandlers: 1, maxHandlers: 10, headroom: 0, settleMs: 1000 };
  const history = [
    { sessions: 20, afterMs: 0 },
    { sessions: 12, afterMs: 60_000 },
    { sessions: 5, afterMs: 10 },
    { sessions: 5, afterMs: 989 },
    { sessions: 5, afterMs: 11 },
    { sessions: 6, afterMs: 0 },
  ];
  assert.deepEqual(
    play(policy, history).map(({ wanted }) => wanted),
    [4, 4, 4, 4, 1, 2],
  );
});

test("the pool stays within its bounds and has room at once for the sessions and the headroom", () => {
  const property = fc.property(policies, histories, (policy, history) => {
    for (const { wanted, sessions, state } of play(policy, history)) {
      assert.ok(wanted >= policy.minHandlers && wanted <= policy.maxHandlers);
      assert.ok(holds(policy, wanted, sessions));
      assert.ok(state.recent.length < policy.maxHandlers);
    }
  });
  fc.assert(property, seeded);
});

test("it has exactly the handlers that were needed within the settling time", () => {
  const property = fc.property(policies, histories, (policy, history) => {
    const steps = play(policy, history);
    for (const [index, { wanted, atMs }] of steps.entries()) {
      // A demand lasts until the next one is seen.
      const lately = steps.filter((_, i) => i === index || (i < index && atMs - steps[i + 1].atMs < policy.settleMs));
      const peak = Math.max(...lately.map(({ sessions }) => sessions));
      assert.ok(holds(policy, wanted, peak));
      assert.ok(wanted === policy.minHandlers || !holds(policy, wanted - 1, peak));
    }
  });
  fc.assert(property, seeded);
});

test("a demand that swings faster than the settling time never shrinks the pool", () => {
  const property = fc.property(policies, fc.nat(150), fc.nat(150), (policy, one, other) => {
    fc.pre(policy.settleMs > 0);
    const history = Array.from({ length: 20 }, (_, i) => ({
      sessions: i % 2 ? one : other,
      afterMs: policy.settleMs - 1,
    }));
    const sizes = play(policy, history).map(({ wanted }) => wanted);
    assert.equal(new Set(sizes.slice(1)).size, 1);
  });
  fc.assert(property, seeded);
});

test("each upper bound follows from the other", () => {
  const bounds = (maxHandlers?: number, maxSessions?: number, minHandlers = 1) => {
    const result = poolBounds({ multiplex: 5, minHandlers, maxHandlers, maxSessions });
    return [result.maxHandlers, result.maxSessions];
  };
  assert.deepEqual(bounds(), [16, 80]);
  assert.deepEqual(bounds(3), [3, 15]);
  assert.deepEqual(bounds(undefined, 11), [3, 11]);
  assert.deepEqual(bounds(2, 11), [2, 10]);
  assert.deepEqual(bounds(undefined, undefined, 20), [20, 100]);
  assert.throws(() => bounds(2, undefined, 3), /--min-handlers \(3\) must not be more than --max-handlers \(2\)/);
});
