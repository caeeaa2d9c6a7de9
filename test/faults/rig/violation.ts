import assert from "node:assert/strict";

const MAX_SHOWN = 8;

/** A promise that was broken, and the evidence. */
export interface Violation<Rule extends string = string> {
  readonly rule: Rule;
  readonly detail: string;
}

export function broken<Rule extends string>(rule: Rule, evidence: unknown): Violation<Rule> {
  return { rule, detail: JSON.stringify(evidence) };
}

export function assertNone(violations: readonly Violation[]): void {
  const shown = violations.slice(0, MAX_SHOWN).map(({ rule, detail }) => `${rule}: ${detail}`);
  assert.ok(
    violations.length === 0,
    [`${violations.length} violations of ${rulesBroken(violations).join("; ")}`, ...shown].join("\n"),
  );
}

export function rulesBroken<Rule extends string>(violations: readonly Violation<Rule>[]): Rule[] {
  return [...new Set(violations.map(({ rule }) => rule))].sort();
}

export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(item);
  }
  return groups;
}
