import assert from "node:assert/strict";
import { test } from "node:test";
import { rulesBroken } from "../rig/violation.ts";
import { checkEvents, type Rule } from "./checker.ts";
import type { Batch, Heard, Hearing } from "./history.ts";

const MISSED = ["no committed event is missed without a reported gap"];

const posted = (tag: string) => ({ tag, name: "E", amount: 1 });

function batch(tags: string, rest: Partial<Batch> = {}): Batch {
  return { events: [...tags].map(posted), fate: "committed", releasedAtMs: 1, ...rest };
}

/** A letter is an event, and "?" a gap. */
function hearing(text: string, change: Partial<Heard> = {}): Hearing {
  const heard = [...text].map((tag) =>
    tag === "?"
      ? { kind: "gap", reason: "lost", atMs: 10 }
      : { kind: "event", ...posted(tag), id: `id ${tag}`, atMs: 10, ...change },
  );
  return { subscriber: text, wants: ({ tag }) => tag !== "x", heard: heard as Heard[] };
}

function check(batches: Batch[], ...hearings: (string | Hearing)[]): Rule[] {
  return rulesBroken(
    checkEvents(
      batches,
      hearings.map((each) => (typeof each === "string" ? hearing(each) : each)),
    ),
  );
}

test("passes transactions that interleave, and one of unknown fate that all or none hear", () => {
  const batches = [batch("axb"), batch("c"), batch("r", { fate: "aborted" }), batch("uv", { fate: "unknown" })];
  assert.deepEqual(check(batches, "acb", "acb"), []);
  assert.deepEqual(check(batches, "ucavb", "ucavb"), []);
});

test("catches an event that is invented, changed, unwanted or doubled", () => {
  assert.deepEqual(check([], "a"), ["only what was posted is heard"]);
  assert.deepEqual(check([batch("a")], hearing("a", { amount: 2 })), ["only what was posted is heard"]);
  assert.deepEqual(check([batch("x")], "x"), ["only matching events are heard"]);
  assert.deepEqual(check([batch("ab")], "aba"), ["no event is heard twice"]);
});

test("catches an event with two ids, and an id with two events", () => {
  assert.deepEqual(check([batch("a")], "a", hearing("a", { id: "other" })), ["an event has one id"]);
  assert.deepEqual(check([batch("ab")], hearing("ab", { id: "same" })), ["an event has one id"]);
});

test("catches an event that was rolled back, or not yet committed", () => {
  assert.deepEqual(check([batch("a", { fate: "aborted" })], "a"), ["no event of a rolled-back transaction is heard"]);
  assert.deepEqual(check([batch("a", { releasedAtMs: 11 })], "a"), ["no event is heard before its commit"]);
});

test("catches disorder within a transaction, between subscribers, and against time", () => {
  const successive = [batch("a", { storedAtMs: 2 }), batch("b", { releasedAtMs: 3 })];
  assert.deepEqual(check([batch("ab")], "ba"), ["events come in order"]);
  assert.deepEqual(check([batch("a"), batch("b")], "ab", "ba"), ["events come in order"]);
  assert.deepEqual(check(successive, "ba"), ["events come in order"]);
});

test("catches a missing event, also of a transaction that only its other events show to have committed", () => {
  assert.deepEqual(check([batch("abc")], "ac"), MISSED);
  assert.deepEqual(check([batch("ab", { fate: "unknown" })], "a"), MISSED);
  assert.deepEqual(check([batch("a", { fate: "unknown" })], "a", ""), MISSED);
});

test("lets a gap excuse only the events that lie in it", () => {
  assert.deepEqual(check([batch("abcd")], "abcd", "a?d"), []);
  assert.deepEqual(check([batch("abcd")], "abcd", "a?bd"), MISSED);
  assert.deepEqual(check([batch("abcd")], "abcd", "ac?d"), MISSED);
  assert.deepEqual(check([batch("a", { releasedAtMs: 11 })], "?"), MISSED);
});
