import assert from "node:assert/strict";
import { test } from "node:test";
import { rulesBroken } from "../rig/violation.ts";
import { checkTransfers, type Evidence, type Rule } from "./checker.ts";
import type { Answer, Entry } from "./history.ts";

const debit = { transfer: "t", account: 1, cents: -5, transactionId: "x" };
const credit = { ...debit, account: 2, cents: 5 };
const both = [debit, credit];
const told = (what: Answer["told"], transactionId?: string): Answer => ({ told: what, transactionId });

function check(answers: Answer[], journal: Entry[], rest: Partial<Evidence> = {}): Rule[] {
  const balances = new Map([1, 2].map((account) => [account, 100]));
  for (const { account, cents } of journal) balances.set(account, (balances.get(account) ?? 0) + cents);
  const history = [{ id: "t", from: 1, to: 2, cents: 5, way: "any", answers }];
  const books = { openingCents: 100, balances, journal };
  return rulesBroken(checkTransfers({ history, books, lookups: new Map(), stillPrepared: [], ...rest }));
}

test("passes each ending that is allowed", () => {
  assert.deepEqual(check([told("committed", "x")], both, { lookups: new Map([["x", "committed"]]) }), []);
  assert.deepEqual(check([told("aborted", "x")], [], { lookups: new Map([["x", "aborted"]]) }), []);
  assert.deepEqual(check([told("unknown")], both), []);
  assert.deepEqual(check([told("unknown")], []), []);
  assert.deepEqual(check([told("aborted", "w"), told("unknown"), told("committed", "x")], both), []);
});

test("catches a transfer that is half done, even if its client was told nothing", () => {
  assert.deepEqual(check([told("unknown")], [debit]), [
    "a transfer is on both sides or neither",
    "the sum is unchanged",
  ]);
});

test("catches an acknowledged transfer that is lost, or booked by another transaction", () => {
  assert.deepEqual(check([told("committed")], []), ["an acknowledged transfer is booked"]);
  assert.deepEqual(check([told("committed", "y")], both), ["an acknowledged transfer is booked"]);
});

test("catches an aborted transfer that is booked", () => {
  assert.deepEqual(check([told("aborted")], both), ["an aborted transfer is absent"]);
  assert.deepEqual(check([told("aborted", "x"), told("unknown")], both), ["an aborted transfer is absent"]);
});

test("catches a retry that ran again", () => {
  const again = both.map((entry) => ({ ...entry, transactionId: "y" }));
  assert.deepEqual(check([told("unknown"), told("committed", "y")], [...both, ...again]), [
    "a transfer is booked at most once",
  ]);
});

test("catches entries that nobody asked for, and balances that the journal does not explain", () => {
  const strays = both.map((entry) => ({ ...entry, transfer: "u" }));
  const doubled = both.map((entry) => ({ ...entry, cents: entry.cents * 2 }));
  const books = { openingCents: 100, balances: new Map([1, 2].map((account) => [account, 100])), journal: both };
  assert.deepEqual(check([told("aborted")], strays), ["only what was asked for is booked"]);
  assert.deepEqual(check([told("unknown")], doubled), ["only what was asked for is booked"]);
  assert.deepEqual(check([told("committed")], both, { books }), ["each balance agrees with the journal"]);
});

test("catches a wrong lookup, and a branch that stays prepared", () => {
  for (const [journal, said] of [
    [both, "aborted"],
    [both, "open"],
    [[], "committed"],
    [[], "heuristic"],
  ] as const) {
    const lookups = new Map([["x", said]]);
    assert.deepEqual(check([told("unknown")], [...journal], { lookups }), ["a lookup agrees with the databases"]);
  }
  assert.deepEqual(check([told("aborted")], [], { stillPrepared: ["gid"] }), ["no branch stays prepared"]);
});
