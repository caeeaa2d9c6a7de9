import { ACTIONS, ADMIN, ANY, folded, isReservedName, OIDC_PREFIX, SECTIONS } from "../../../lib/access/names.ts";
import { isPasswordHash, passwordProblem } from "../../../lib/access/password.ts";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { AccessChange, Rule, User } from "../../../lib/gen/cufflink/v1/access.ts";
import { isPlainText, MAX_NAME_LENGTH, MAX_USER_LENGTH, toPlainText } from "../text.ts";
import { keyOfRule } from "./directory.ts";

/** Each takes a slow hash. */
const MAX_PLAIN_PASSWORDS = 100;
const MAX_ROLES_OF_ENTRY = 64;
const MAX_RULE_NAME_LENGTH = 1024;

export function refusal(message: string): Error {
  return fault("bad-access", toPlainText(message, 400));
}

/** What can be told of a change without the directory. */
export function checkChange({ replace, put }: AccessChange): void {
  const unknown = replace.find((section) => !SECTIONS.some((known) => known === section));
  if (unknown !== undefined) throw refusal(`the sections are ${SECTIONS.join(", ")}, and not ${unknown}`);
  if (put === undefined) return;
  for (const role of put.roles) checkRole(role);
  for (const user of put.users) checkUser(user);
  for (const rule of put.rules) checkRule(rule);
  for (const name of put.blocked) {
    checkName("blocked user", name, MAX_USER_LENGTH);
    if (name === ADMIN) throw refusal(`the user ${ADMIN} cannot be blocked; unset CUFFLINK_ADMIN_PASSWORD instead`);
  }
  checkOnce(
    "user",
    put.users.map(({ name }) => name),
  );
  checkOnce("rule", put.rules.map(keyOfRule));
  if (put.users.filter(({ secret }) => secret?.$case === "password").length > MAX_PLAIN_PASSWORDS) {
    throw refusal(`one change may hold ${MAX_PLAIN_PASSWORDS} passwords; give hashes for the rest`);
  }
}

function checkName(what: string, name: string, maxLength: number): void {
  if (name !== "" && name === name.trim() && isPlainText(name, maxLength)) return;
  throw refusal(`the name of a ${what} is 1 to ${maxLength} visible characters with no space at its ends: "${name}"`);
}

function checkRole(role: string): void {
  checkName("role", role, MAX_NAME_LENGTH);
  if (folded(role) === ADMIN || role === ANY) throw refusal(`the role ${role} is built in`);
}

function checkUser({ name, roles, secret }: User): void {
  checkName("user", name, MAX_NAME_LENGTH);
  if (isReservedName(name)) throw refusal(`the name ${ADMIN} and those that begin with ${OIDC_PREFIX} are taken`);
  if (roles.length > MAX_ROLES_OF_ENTRY) throw refusal(`${name} has more than ${MAX_ROLES_OF_ENTRY} roles`);
  if (secret?.$case === "passwordHash" && !isPasswordHash(secret.value)) {
    throw refusal(`the password hash of ${name} is not one that \`cufflink access hash\` makes`);
  }
  const problem = secret?.$case === "password" ? passwordProblem(secret.value) : undefined;
  if (problem !== undefined) throw refusal(`the password of ${name} ${problem}`);
}

function checkRule({ action, name, roles }: Rule): void {
  if (!ACTIONS.some((known) => known === action)) throw refusal(`a rule's action is one of ${ACTIONS.join(", ")}`);
  checkName("rule", name, MAX_RULE_NAME_LENGTH);
  // Under acl a rule that was meant as a regular expression would match nothing, and leave its names open.
  if (name.slice(0, -1).includes(ANY) || /[\\|]|^\.\*$/.test(name)) {
    throw refusal(`a rule takes a name, or a prefix and "${ANY}", and no regular expression: ${name}`);
  }
  if (action !== "call" && name.startsWith(".")) throw refusal(`system events are for admins alone: ${name}`);
  if (roles.length > MAX_ROLES_OF_ENTRY) throw refusal(`the rule ${name} has more than ${MAX_ROLES_OF_ENTRY} roles`);
}

function checkOnce(what: string, keys: readonly string[]): void {
  const seen = new Set<string>();
  for (const key of keys) {
    if (seen.has(key)) throw refusal(`the ${what} ${key} is given twice`);
    seen.add(key);
  }
}
