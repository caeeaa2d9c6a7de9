import { compileCondition } from "./condition.ts";
import { checkLength, type FilterLimits, Mistake, refusal, TooDeep } from "./errors.ts";
import type { Fields } from "./fields.ts";
import { type Guard, guardsOf } from "./guards.ts";
import { type Node, parseCondition } from "./parse.ts";
import { compilePattern, type Pattern } from "./pattern.ts";

export interface Filter {
  readonly guards: readonly Guard[];
  matches(fields: Fields): boolean;
}

const EVERYTHING: Filter = { guards: [], matches: () => true };

const CONDITION_OPERATOR = /[=!<>]=|&&|\|\||[%!]%/;
const LIKELY_OPERATOR = /[<>=&'~%]|^\s*!|\[\?|\[-\d|\s[-+*/^|]|[-+*/^|]\s/;
const QUOTED = /'[^']*'/g;
const WILDCARD = /\.[*+?]|\\/;

/**
 * A filter is a condition on a buffer's fields, and a pattern on a STRING buffer's text. A subscription does not
 * say which buffers will come, and nearly every broken condition is a valid pattern. So a filter that is no
 * condition passes as a pattern only when it does not look like an attempt at one.
 */
export function compileFilter(source: string, limits: FilterLimits): Filter {
  try {
    checkLength(source, limits);
    if (source.trim() === "") return EVERYTHING;
    const tree = parseUnlessPattern(source, limits);
    return tree === undefined ? textFilter(source) : conditionFilter(source, tree);
  } catch (error) {
    throw refusal("filter", source, error);
  }
}

/** For a caller that knows that the buffer has fields, so that every broken condition is refused. */
export function compileFieldFilter(source: string, limits: FilterLimits): Filter {
  try {
    checkLength(source, limits);
    return source.trim() === "" ? EVERYTHING : conditionFilter(source, parseCondition(source, limits.maxDepth));
  } catch (error) {
    throw refusal("filter", source, error);
  }
}

function parseUnlessPattern(source: string, limits: FilterLimits): Node | undefined {
  if (source.startsWith("(?")) return undefined;
  try {
    return parseCondition(source, limits.maxDepth);
  } catch (error) {
    if (error instanceof TooDeep || CONDITION_OPERATOR.test(source)) throw error;
    if (WILDCARD.test(source.replace(QUOTED, ""))) return undefined;
    if (LIKELY_OPERATOR.test(source) || patternIfValid(source) === undefined) throw error;
    return undefined;
  }
}

function textFilter(source: string): Filter {
  const pattern = compilePattern(source);
  return { guards: [], matches: ({ text }) => text !== undefined && pattern.matches(text) };
}

function conditionFilter(source: string, tree: Node): Filter {
  const condition = compileCondition(tree);
  const guards = guardsOf(tree);
  // In JSON a STRING buffer shows as the field STRING, and people filter on what they see.
  if (mentions(tree, "STRING")) return { guards, matches: condition };
  const pattern = guards.length > 0 || CONDITION_OPERATOR.test(source) ? undefined : patternIfValid(source);
  return {
    guards,
    matches: (fields) => (fields.text === undefined ? condition(fields) : (pattern?.matches(fields.text) ?? false)),
  };
}

function patternIfValid(source: string): Pattern | undefined {
  try {
    return compilePattern(source);
  } catch (error) {
    if (error instanceof Mistake) return undefined;
    throw error;
  }
}

function mentions(node: Node, name: string): boolean {
  if (node.kind === "binary") return mentions(node.left, name) || mentions(node.right, name);
  return node.kind === "unary" ? mentions(node.operand, name) : node.kind === "field" && node.name === name;
}
