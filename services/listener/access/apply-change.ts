import { randomUUID } from "node:crypto";
import { ADMIN, ANY, folded, SECTIONS, type Section } from "../../../lib/access/names.ts";
import type { AccessChange, AccessList, User } from "../../../lib/gen/cufflink/v1/access.ts";
import { checkChange, refusal } from "./check-change.ts";
import { type Account, type Directory, keyOfRule, NOUNS } from "./directory.ts";

/** Every listener holds them all, and every handler all the rules. */
const MAX_ENTRIES_OF_SECTION = 10_000;
const NOTHING: AccessList = { roles: [], users: [], rules: [], blocked: [] };

/** Resolves to `current` if that is a hash of this password, so that applying a file again changes nothing. */
export type Rehash = (password: string, current: string | undefined) => Promise<string>;

/** The directory after a change. A role that goes is taken from the users and the rules that have it. */
export async function applyChange(directory: Directory, change: AccessChange, rehash: Rehash): Promise<Directory> {
  checkChange(change);
  const { put = NOTHING, remove = NOTHING } = change;
  const kept = <Entry>(
    section: Section,
    entries: ReadonlyMap<string, Entry>,
    removed: string[],
  ): Map<string, Entry> => {
    const missing = removed.find((key) => !entries.has(key));
    if (missing !== undefined) throw refusal(`there is no ${NOUNS[section]} ${missing}`);
    const rest = new Map(change.replace.includes(section) ? [] : entries);
    for (const key of removed) rest.delete(key);
    return rest;
  };

  const roles = kept("roles", directory.roles, remove.roles);
  const blocked = kept("blocked", directory.blocked, remove.blocked);
  const rules = kept("rules", directory.rules, remove.rules.map(keyOfRule));
  const users = kept(
    "users",
    directory.users,
    remove.users.map(({ name }) => name),
  );
  for (const name of put.roles) roles.set(name, { name });
  for (const name of put.blocked) blocked.set(name, { name });

  const exists = (role: string): boolean => role === ADMIN || roles.has(role);
  const fitsRule = (role: string): boolean => role === ANY || exists(role);
  for (const rule of put.rules) {
    rules.set(keyOfRule(rule), { ...rule, roles: checkedRoles(`the rule ${keyOfRule(rule)}`, rule.roles, fitsRule) });
  }
  for (const user of put.users) {
    const given = { ...user, roles: checkedRoles(`the user ${user.name}`, user.roles, exists) };
    users.set(user.name, await accountOf(given, directory.users.get(user.name), rehash));
  }
  // A rule that is left without roles stays: under acl its going would open its names to everyone.
  for (const [key, rule] of rules) rules.set(key, { ...rule, roles: rule.roles.filter(fitsRule) });
  for (const [key, user] of users) users.set(key, { ...user, roles: user.roles.filter(exists) });
  return checked({ revision: directory.revision + 1, roles, users, rules, blocked });
}

function checkedRoles(holder: string, roles: readonly string[], exists: (role: string) => boolean): string[] {
  const unknown = roles.find((role) => !exists(role));
  if (unknown !== undefined) throw refusal(`${holder} names the role ${unknown}, which does not exist`);
  return [...new Set(roles)].sort();
}

async function accountOf(user: User, earlier: Account | undefined, rehash: Rehash): Promise<Account> {
  const { name, secret, keepRoles, isNew } = user;
  if (isNew && earlier !== undefined) throw refusal(`there is a user ${name} already`);
  const roles = keepRoles ? earlier?.roles : user.roles;
  if (roles === undefined) throw refusal(`there is no user ${name}`);
  const passwordHash =
    secret?.$case === "password"
      ? await rehash(secret.value, earlier?.passwordHash)
      : (secret?.value ?? earlier?.passwordHash);
  if (passwordHash === undefined) throw refusal(`there is no user ${name}, and a new one needs a password`);
  return { name, id: earlier?.id ?? randomUUID(), passwordHash, roles };
}

function checked(directory: Directory): Directory {
  const full = SECTIONS.find((section) => directory[section].size > MAX_ENTRIES_OF_SECTION);
  if (full !== undefined) throw refusal(`the section ${full} is limited to ${MAX_ENTRIES_OF_SECTION} entries`);
  const byFolded = new Map<string, string>();
  for (const name of directory.users.keys()) {
    const twin = byFolded.get(folded(name));
    if (twin !== undefined) throw refusal(`the users ${twin} and ${name} would be taken for each other`);
    byFolded.set(folded(name), name);
  }
  return directory;
}
