import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { RuleTable } from "./rules.ts";

const name = fc.string({ unit: fc.constantFrom("A", "B", "."), maxLength: 4 });
const roles = fc.subarray(["teller", "auditor"]);
const rule = fc.record({
  action: fc.constantFrom("call", "hear"),
  name: fc.oneof(
    name,
    name.map((prefix) => `${prefix}*`),
  ),
  roles: fc.oneof(roles, fc.constant(["*"])),
});
const rules = fc.uniqueArray(rule, { selector: (each) => `${each.action} ${each.name}` });

test("the rule of a name itself decides, or else that of its longest prefix, or else the level", () => {
  const property = fc.property(rules, fc.boolean(), fc.array(fc.tuple(name, roles)), (given, open, questions) => {
    const table = new RuleTable(given, "call", open);
    for (const [asked, held] of [...questions, ...questions]) {
      const candidates = [
        asked,
        ...Array.from({ length: asked.length + 1 }, (_, cut) => `${asked.slice(0, asked.length - cut)}*`),
      ];
      const [deciding] = candidates.flatMap((each) =>
        given.filter((one) => one.action === "call" && one.name === each),
      );
      const expected = deciding ? deciding.roles.some((role) => role === "*" || held.includes(role)) : open;
      assert.equal(table.allows(asked, held), expected);
    }
  });
  fc.assert(property, { seed: 6, numRuns: 500 });
});
