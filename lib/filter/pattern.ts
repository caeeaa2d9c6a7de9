import { RE2JS, RE2JSSyntaxException } from "re2js";
import { KiB } from "../limits/defaults.ts";
import { checkLength, type FilterLimits, Mistake, refusal } from "./errors.ts";

/** Matching costs up to this many steps for each character. Counted repeats are what make a program large. */
const MAX_PROGRAM_SIZE = 2000;

/** The engine's own default of 8 MiB for each pattern is too much for ten thousand of them. */
const MAX_STATE_CACHE_BYTES = 128 * KiB;

/** Quoted text, an escape and a class are taken whole, so the parentheses that remain are those of groups. */
const GROUP_SYNTAX = /\\Q.*?(?:\\E|$)|\\.|\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]\\])*\]?|\)\$\d|[()]/gs;

/** A regular expression that must match the whole text, in time that is linear in the text. */
export interface Pattern {
  /** Every text that matches begins with this. */
  readonly prefix: string;
  /** Only the prefix itself matches. */
  readonly literal: boolean;
  matches(text: string | Uint8Array): boolean;
}

/** The expression of a subscription, which is matched against the names of events. */
export function compileExpression(source: string, limits: FilterLimits): Pattern {
  try {
    checkLength(source, limits);
    if (source === "") throw new Mistake(0, 'it is empty; ".*" matches every name');
    return compilePattern(source);
  } catch (error) {
    throw refusal("event expression", source, error);
  }
}

export function compilePattern(source: string): Pattern {
  const regex = compileRegex(source);
  if (regex.programSize() > MAX_PROGRAM_SIZE) {
    throw new Mistake(Math.max(0, source.indexOf("{")), `its repeats come to more than ${MAX_PROGRAM_SIZE} steps`);
  }
  const { prefix, prefixComplete, dfa } = regex.re2();
  dfa.maxMem = dfa.memBudget = dfa.stateBudget = MAX_STATE_CACHE_BYTES;
  return { prefix, literal: prefixComplete, matches: (text) => regex.testExact(text) };
}

function compileRegex(source: string): RE2JS {
  try {
    // A line end in a name is a character like any other.
    return RE2JS.compile(withoutCaptureSuffixes(source), RE2JS.DOTALL);
  } catch (error) {
    if (!(error instanceof RE2JSSyntaxException)) throw error;
    const fragment = error.getPattern();
    throw new Mistake(fragment ? Math.max(0, source.indexOf(fragment)) : source.length - 1, error.getDescription());
  }
}

/** Turns TUXEDO's `(abc)$0` into `(abc)`. It also finds a stray parenthesis, whose place the engine does not tell. */
function withoutCaptureSuffixes(source: string): string {
  const open: number[] = [];
  const plain = source.replace(GROUP_SYNTAX, (token: string, offset: number) => {
    if (token === "(") open.push(offset);
    if (!token.startsWith(")")) return token;
    if (open.pop() === undefined) throw new Mistake(offset, 'this ")" closes nothing');
    return ")";
  });
  if (open.length > 0) throw new Mistake(open.at(-1) as number, 'this "(" is never closed');
  return plain;
}
