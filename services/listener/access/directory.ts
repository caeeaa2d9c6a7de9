import { isDeepStrictEqual } from "node:util";
import { SECTIONS, type Section } from "../../../lib/access/names.ts";
import type { AccessList, Rule } from "../../../lib/gen/cufflink/v1/access.ts";

export interface Named {
  readonly name: string;
}

export interface Account extends Named {
  /** A user who is removed and added again is another one. */
  readonly id: string;
  readonly passwordHash: string;
  readonly roles: readonly string[];
}

/** Everything that decides who gets in, at one revision. Rules are keyed by `keyOfRule`, and the rest by name. */
export interface Directory {
  readonly revision: number;
  readonly roles: ReadonlyMap<string, Named>;
  readonly users: ReadonlyMap<string, Account>;
  readonly rules: ReadonlyMap<string, Rule>;
  readonly blocked: ReadonlyMap<string, Named>;
}

type Entry = Named & Partial<Pick<Account, "roles" | "passwordHash">>;

export interface Difference {
  readonly section: Section;
  readonly key: string;
  readonly before: Entry | undefined;
  readonly after: Entry | undefined;
}

export const NOUNS: Record<Section, string> = { roles: "role", users: "user", rules: "rule", blocked: "block of" };

export function emptyDirectory(revision: number): Directory {
  return { revision, roles: new Map(), users: new Map(), rules: new Map(), blocked: new Map() };
}

export function keyOfRule({ action, name }: Rule): string {
  return `${action} ${name}`;
}

export function differences(earlier: Directory, later: Directory): Difference[] {
  return SECTIONS.flatMap((section) =>
    [...new Set([...earlier[section].keys(), ...later[section].keys()])]
      .map((key) => ({ section, key, before: earlier[section].get(key), after: later[section].get(key) }))
      .filter(({ before, after }) => !isDeepStrictEqual(before, after)),
  );
}

/** One line, with no secret in it. */
export function describe({ section, key, before, after }: Difference): string {
  if (after === undefined) return `removed ${NOUNS[section]} ${key}`;
  const roles = after.roles === undefined ? "" : ` (${after.roles.join(", ") || "no role"})`;
  if (before === undefined) return `added ${NOUNS[section]} ${key}${roles}`;
  return `changed ${NOUNS[section]} ${key}${roles}${before.passwordHash === after.passwordHash ? "" : ", new password"}`;
}

/** Without the hashes. */
export function listOf({ roles, users, rules, blocked }: Directory): AccessList {
  const shown = { secret: undefined, keepRoles: false, isNew: false };
  return {
    roles: [...roles.keys()],
    users: [...users.values()].map((user) => ({ name: user.name, roles: [...user.roles], ...shown })),
    rules: [...rules.values()],
    blocked: [...blocked.keys()],
  };
}
