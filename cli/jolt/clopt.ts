import type { JoltFlags } from "./flags.ts";

export type Argument =
  | { readonly kind: "flag"; readonly letter: string; readonly value: string }
  /** A flag that the table lacks, or that lacks its value. */
  | { readonly kind: "unknown" | "incomplete"; readonly letter: string }
  | { readonly kind: "stray" };

/** A template's gap may hold blanks. */
const WORD = /(?:\{[^{}]{0,200}\}|<[^<>]{0,200}>|\S)+/g;

/** Splits a CLOPT at "--", into the options that TUXEDO reads and the server's own. */
export function splitClopt(clopt: string): { readonly system: string[]; readonly own: string[] } {
  // The manuals print some hyphens as dashes, and people paste from them.
  const words = (clopt.match(WORD) ?? []).map((word) => word.replace(/^[\u2013\u2212]/, "-").replace(/^\u2014$/, "--"));
  const divide = words.indexOf("--");
  return divide < 0 ? { system: words, own: [] } : { system: words.slice(0, divide), own: words.slice(divide + 1) };
}

/** Reads words as getopt does: `-m2`, `-m 2`, and `-am2` for two flags. */
export function readArguments(words: readonly string[], flags: JoltFlags): Argument[] {
  const found: Argument[] = [];
  const ahead = words.toReversed();
  const takeValue = (): string | undefined => (/^-[a-z]/i.test(ahead.at(-1) ?? "") ? undefined : ahead.pop());
  for (let word = ahead.pop(); word !== undefined; word = ahead.pop()) {
    const [letter, rest] = [word.charAt(1), word.slice(2)];
    if (!/^-[a-z]/i.test(word)) {
      found.push({ kind: "stray" });
    } else if (flags[letter] === undefined) {
      if (rest === "") takeValue();
      found.push({ kind: "unknown", letter });
    } else if (flags[letter].placeholder === undefined) {
      if (rest !== "") ahead.push(`-${rest}`);
      found.push({ kind: "flag", letter, value: "" });
    } else {
      const value = (rest || takeValue())?.replace(/^(["'])(.*)\1$/, "$2");
      found.push(value === undefined ? { kind: "incomplete", letter } : { kind: "flag", letter, value });
    }
  }
  return found;
}
