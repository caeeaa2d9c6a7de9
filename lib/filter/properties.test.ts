import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { toBuffer, typed } from "../buffers/values.ts";
import { defaultLimits } from "../limits/defaults.ts";
import { Fields } from "./fields.ts";
import { compileFilter, type Filter } from "./filter.ts";
import { FilterIndex } from "./filter-index.ts";
import { constant, type Data, data, field, print, tree, truth } from "./model.fixture.ts";
import { NameIndex } from "./name-index.ts";
import { compileExpression, type Pattern } from "./pattern.ts";

const seed = 1997;
const limits = { ...defaultLimits, maxExpressionLength: 4096 };

function fieldsOf(values: Data): Fields {
  const entries = Object.entries(values).map(([name, list]) => [
    name,
    typeof list[0] === "number" ? typed("double", list) : list,
  ]);
  return new Fields(toBuffer(Object.fromEntries(entries)));
}

/** Undefined for the one kind of well-formed filter that is refused. */
function compiled(source: string): Filter | undefined {
  try {
    return compileFilter(source, limits);
  } catch (error) {
    assert.match(String(error), /only one "\[\?\]"/, source);
    return undefined;
  }
}

test("a filter agrees with an independent evaluator", () => {
  const outcomes = { true: 0, false: 0 };
  const agrees = fc.property(tree(3), data, (node, values) => {
    const filter = compiled(print(node));
    fc.pre(filter !== undefined);
    const expected = truth(node, values);
    outcomes[`${expected}`] += 1;
    assert.equal(filter.matches(fieldsOf(values)), expected, print(node));
  });
  fc.assert(agrees, { seed, numRuns: 5000 });
  assert.ok(outcomes.true > 1000 && outcomes.false > 1000, JSON.stringify(outcomes));
});

test("any text is either usable or refused with a position inside it", () => {
  const pieces = fc.constantFrom(..."A1.e'\\()[]?{}|&^=!%<>+-*/~$ \n\0é😀", "%%", "(?", "\\Q", "[:", "\ud800");
  const texts = fc.oneof(fc.string({ unit: pieces, maxLength: 12 }), fc.string({ unit: "binary" }));
  const fields = fieldsOf({ A: [1n] });
  const survives = fc.property(texts, (source) => {
    for (const use of [
      () => compileFilter(source, limits).matches(fields),
      () => compileExpression(source, limits).matches("A"),
    ]) {
      try {
        assert.equal(typeof use(), "boolean");
      } catch (error) {
        const position = Number(/^CufflinkError: bad .* at position (\d+): ./.exec(String(error))?.[1]);
        assert.ok(position >= 1 && position <= [...source].length + 1, String(error));
      }
    }
  });
  fc.assert(survives, { seed, numRuns: 5000 });
});

test("the filter index finds what trying every filter finds, as filters come and go", () => {
  const binary = fc.constantFrom("==", "==", "<", "<=", ">", ">=");
  const guarded = fc.oneof(
    fc.record({ binary, left: field, right: constant }),
    fc.record({ binary, left: constant, right: field }),
  );
  const node = fc.oneof(guarded, fc.record({ binary: fc.constantFrom("&&", "||"), left: guarded, right: tree(1) }));
  const agrees = fc.property(fc.array(node, { maxLength: 60, size: "max" }), data, (nodes, values) => {
    const index = new FilterIndex<{ filter: Filter; at: number }>();
    const items = nodes.map((each, at) => ({ filter: compiled(print(each)) ?? compileFilter("", limits), at }));
    const fields = fieldsOf(values);
    for (const item of items) index.add(item);
    while (items.length > 0) {
      const found: typeof items = [];
      index.collect(fields, found);
      assert.deepEqual(
        found.map(({ at }) => at).sort((a, b) => a - b),
        items.filter(({ filter }) => filter.matches(fields)).map(({ at }) => at),
      );
      for (const item of items.splice(0, 20)) index.delete(item);
    }
    assert.equal(index.size, 0);
  });
  fc.assert(agrees, { seed, numRuns: 200 });
});

test("the name index finds what trying every expression finds, as expressions come and go", () => {
  const atoms = fc.constantFrom("a", "b", "é", "😀", "\\.", ".", ".*", "a?", "(a|b)", "(ab)$0", "|", "(?i)", "^", "$");
  const expression = fc.string({ unit: atoms, minLength: 1, maxLength: 3 });
  const names = fc.array(fc.string({ unit: fc.constantFrom(..."abAé😀."), maxLength: 3 }), { minLength: 8 });
  const agrees = fc.property(fc.array(expression, { minLength: 8 }), names, (sources, asked) => {
    const index = new NameIndex<{ pattern: Pattern }>();
    const held = new Set<{ pattern: Pattern }>();
    for (const [step, source] of sources.entries()) {
      const item = { pattern: compileExpression(source, limits) };
      const [oldest = item] = held;
      index.add(item);
      held.add(item);
      if (step % 3 === 2 && held.delete(oldest)) index.delete(oldest);
      for (const name of asked) {
        const expected = [...held].filter(({ pattern }) => pattern.matches(name));
        assert.ok(expected.every((each) => index.matching(name).includes(each)));
        assert.equal(index.matching(name).length, expected.length);
      }
    }
  });
  fc.assert(agrees, { seed, numRuns: 150 });
});

test("ten thousand filters and expressions that do not match are not evaluated", () => {
  let evaluations = 0;
  const counting = <T extends { matches(input: never): boolean }>(real: T): T => ({
    ...real,
    matches: (input: never) => ++evaluations > 0 && real.matches(input),
  });
  const filters = new FilterIndex<{ filter: Filter }>();
  const names = new NameIndex<{ pattern: Pattern }>();
  for (let n = 0; n < 10_000; n += 1) {
    const source = [`ID == ${n}`, `KIND == 'x' && NAME == 'n${n}'`, `AMOUNT > ${1000 + n}`][n % 3] as string;
    filters.add({ filter: counting(compileFilter(source, limits)) });
    if (n % 10 === 0) names.add({ pattern: counting(compileExpression(`ROOM\\.${n}\\..*`, limits)) });
  }
  const found: { filter: Filter }[] = [];
  filters.collect(fieldsOf({ ID: [3n], KIND: ["x"], NAME: ["n4"], AMOUNT: [50] }), found);
  assert.equal(found.length, 2);
  assert.equal(names.matching("ROOM.70.door").length, 1);
  assert.equal(names.matching("ROOM.70.door").length, 1);
  assert.ok(evaluations <= 4, `${evaluations} evaluations`);
});
