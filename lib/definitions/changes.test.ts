import assert from "node:assert/strict";
import { test } from "node:test";
import { differencesBetween } from "./changes.ts";
import { parameter, service } from "./definitions.fixture.ts";

const shown = (old, next) =>
  differencesBetween(old, next).map(({ text, breaking }) => `${breaking ? "!" : "-"} ${text}`);
const having = (type, access, rest = {}) => service("FML32", [parameter("P", type, access, rest)]);

test("a change breaks callers by the direction in which its parameter travels", () => {
  const cases = [
    // The old type and properties, the new ones, and whether that breaks requests and replies.
    ["short", {}, "integer", {}, false, true],
    ["integer", {}, "short", {}, true, false],
    ["long", {}, "integer", {}, true, true],
    ["string", {}, "carray", {}, true, true],
    ["string", {}, "string", { count: 0 }, false, true],
    ["string", { count: 5 }, "string", { count: 2 }, false, false],
    ["string", {}, "string", { requiredCount: 1 }, true, false],
    ["string", { requiredCount: 1 }, "string", {}, false, true],
    ["string", {}, "string", { maxBytes: 9 }, true, true],
    ["string", { maxBytes: 9 }, "string", {}, false, false],
    ["string", {}, "string", { nullValue: "?" }, true, true],
    ["string", {}, "string", { description: "new" }, false, false],
  ];
  for (const [oldType, old, type, next, ...expected] of cases) {
    const verdicts = ["in", "out"].map((access) => {
      const [only, ...more] = differencesBetween(having(oldType, access, old), having(type, access, next));
      assert.deepEqual(more, []);
      return only.breaking;
    });
    assert.deepEqual(verdicts, expected, JSON.stringify([oldType, old, type, next]));
  }
});

test("each difference is named once, with the breaking ones first", () => {
  const item = (...children) => parameter("ITEM", "fml32", "out", { children });
  const old = service("FML32", [parameter("ID", "long"), item(parameter("SKU", "string", "out"))]);
  const next = service(
    "FML32",
    [
      parameter("ID", "long", "in"),
      item(),
      parameter("NOTE", "string"),
      parameter("KEY", "long", "in", { requiredCount: 1 }),
    ],
    { exported: false, package: "NEW" },
  );
  assert.deepEqual(shown(old, next), [
    "! it is no longer exported",
    '! in requests, "KEY" is new and required',
    '! in replies, "ITEM.SKU" is gone',
    '! in replies, "ID" is gone',
    '- its package changes from "PKG" to "NEW"',
    '- in requests and replies, "NOTE" is new',
  ]);
  assert.deepEqual(shown(having("long", "out"), having("long", "err")), ['! in successful replies, "P" is gone']);
  assert.deepEqual(shown(service("FML", []), service("FML32", [])), [
    "! in requests and replies, the buffer changes from FML to FML32",
  ]);
  const spelledOut = service("STRING", [parameter("STRING", "string")]);
  assert.deepEqual(shown(service("STRING", []), spelledOut), ["- it changes in a way that no call can tell"]);
});
