import type { Node } from "./parse.ts";
import type { Value } from "./values.ts";

/** A comparison of a field with a constant that holds whenever the filter does. An index looks filters up by it. */
export interface Guard {
  readonly field: string;
  readonly occurrence: number | "any";
  /** The last two include equality, and their constant is a number. */
  readonly kind: "equals" | "at-least" | "at-most";
  readonly constant: Value;
}

const KINDS: Readonly<Record<string, [asWritten: Guard["kind"], mirrored: Guard["kind"]]>> = {
  "==": ["equals", "equals"],
  ">": ["at-least", "at-most"],
  ">=": ["at-least", "at-most"],
  "<": ["at-most", "at-least"],
  "<=": ["at-most", "at-least"],
};

export function guardsOf(node: Node): Guard[] {
  if (node.kind !== "binary") return [];
  if (node.operator === "&&") return [...guardsOf(node.left), ...guardsOf(node.right)];
  const mirrored = node.left.kind === "constant";
  const [field, constant] = mirrored ? [node.right, node.left] : [node.left, node.right];
  const kind = KINDS[node.operator]?.[mirrored ? 1 : 0];
  if (kind === undefined || field.kind !== "field" || constant.kind !== "constant") return [];
  if (kind !== "equals" && typeof constant.value === "string") return [];
  return [{ field: field.name, occurrence: field.occurrence, kind, constant: constant.value }];
}
