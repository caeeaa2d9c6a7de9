import type { Rule } from "../gen/cufflink/v1/access.ts";
import { type Action, ANY } from "./names.ts";

const MAX_REMEMBERED_NAMES = 20_000;
const MAX_REMEMBERED_LENGTH = 256;

/** The rules of one action, compiled so that asking about a name that was seen before is one lookup. */
export class RuleTable {
  readonly #exact = new Map<string, ReadonlySet<string>>();
  readonly #prefixes = new Map<string, ReadonlySet<string>>();
  /** The longest first. */
  readonly #prefixLengths: readonly number[];
  readonly #withoutRule: ReadonlySet<string>;
  readonly #remembered = new Map<string, ReadonlySet<string>>();

  /** `open` says whether a name without a rule is allowed. */
  constructor(rules: readonly Rule[], action: Action, open: boolean) {
    for (const { name, roles } of rules.filter((rule) => rule.action === action)) {
      if (name.endsWith(ANY)) this.#prefixes.set(name.slice(0, -1), new Set(roles));
      else this.#exact.set(name, new Set(roles));
    }
    this.#prefixLengths = [...new Set([...this.#prefixes.keys()].map(({ length }) => length))].sort((a, b) => b - a);
    this.#withoutRule = new Set(open ? [ANY] : []);
  }

  allows(name: string, roles: readonly string[]): boolean {
    const allowed = this.#remembered.get(name) ?? this.#find(name);
    return allowed.has(ANY) || roles.some((role) => allowed.has(role));
  }

  #find(name: string): ReadonlySet<string> {
    let allowed = this.#exact.get(name);
    for (const length of this.#prefixLengths) allowed ??= this.#prefixes.get(name.slice(0, length));
    allowed ??= this.#withoutRule;
    if (this.#remembered.size >= MAX_REMEMBERED_NAMES) this.#remembered.clear();
    if (name.length <= MAX_REMEMBERED_LENGTH) this.#remembered.set(name, allowed);
    return allowed;
  }
}
