import assert from "node:assert/strict";
import { it } from "node:test";
import fc from "fast-check";
import type { Wait } from "../../../lib/gen/cufflink/v1/participant.ts";
import { newTransactionId } from "../../../lib/transaction/id.ts";
import { victimsOf } from "./wait-graph.ts";

const parties = [1, 2, 3, 4, 5, 6].map((deadlineMs) => newTransactionId("user", deadlineMs));
const [a, b, c, d] = parties as [string, string, string, string];

const lock = (waiter: string, ...holders: string[]): Wait => ({ waiter, holders, anyOf: false });
const pool = (waiter: string, ...holders: string[]): Wait => ({ waiter, holders, anyOf: true });

it("picks the latest deadline of each cycle, and nobody who only queues behind it", () => {
  assert.deepEqual(victimsOf([lock(a, b), lock(b, c)]), []);
  assert.deepEqual(victimsOf([lock(a, b), lock(b, a), lock(d, a)]), [b]);
  assert.deepEqual(victimsOf([lock(a, b), lock(b, a), lock(c, d), lock(d, c)]), [d, b]);
});

it("sees a cycle through work outside any transaction, which it cannot pick", () => {
  assert.deepEqual(victimsOf([lock(a, "local"), lock("local", a)]), [a]);
  assert.deepEqual(victimsOf([lock("one", "other"), lock("other", "one"), lock(a, "one")]), []);
});

it("counts a wait for a pool only when every holder is stuck", () => {
  assert.deepEqual(victimsOf([pool(c, a, b), lock(a, c)]), []);
  assert.deepEqual(victimsOf([pool(c, a, b), lock(a, c), lock(b, c)]), [c]);
});

it("leaves no deadlock, and picks nobody where there is none", () => {
  const party = fc.constantFrom(...parties);
  const wait = fc.record({
    waiter: party,
    holders: fc.uniqueArray(party, { minLength: 1, maxLength: 3 }),
    anyOf: fc.boolean(),
  });
  const allFinish = (waits: Wait[], rolledBack: string[]): boolean => {
    const ended = new Set(rolledBack);
    const isOver = ({ holders, anyOf }: Wait) => holders[anyOf ? "some" : "every"]((holder) => ended.has(holder));
    for (const _round of parties) {
      for (const each of parties) if (waits.filter(({ waiter }) => waiter === each).every(isOver)) ended.add(each);
    }
    return ended.size === parties.length;
  };
  const property = fc.property(fc.array(wait, { maxLength: 8 }), (waits) => {
    const victims = victimsOf(waits);
    assert.ok(allFinish(waits, victims));
    assert.equal(victims.length === 0, allFinish(waits, []));
    assert.deepEqual(victimsOf(waits.toReversed()), victims);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
