import assert from "node:assert/strict";
import { test } from "node:test";
import { changeOf, parseAccessFile } from "../../../lib/access/file.ts";
import { DECOY_HASH } from "../../../lib/access/password.ts";
import { Hasher } from "../logon/hasher.ts";
import { applyChange } from "./apply-change.ts";
import { type Directory, describe, differences, emptyDirectory } from "./directory.ts";

const { rehash } = new Hasher(8);
const HASH = `passwordHash: "${DECOY_HASH}"`;

async function applyFile(directory: Directory, text: string): Promise<Directory> {
  return applyChange(directory, await changeOf("access.yaml", parseAccessFile("access.yaml", text)), rehash);
}

const bank = await applyFile(
  emptyDirectory(0),
  `{ roles: [teller, auditor], users: [{ name: kim, roles: [teller], ${HASH} }], rules: [{ call: PAY, roles: [teller] }] }`,
);
const changesBy = async (text: string, from = bank) => differences(from, await applyFile(from, text)).map(describe);

test("a file replaces the sections that it has, and a user without a password keeps its own", async () => {
  assert.deepEqual(await changesBy("rules: [{ hear: BANK.*, roles: ['*'] }]"), [
    "removed rule call PAY",
    "added rule hear BANK.* (*)",
  ]);
  assert.deepEqual(await changesBy("users: [{ name: kim, roles: [auditor] }]"), ["changed user kim (auditor)"]);
});

test("a role that goes leaves its rules behind, closed", async () => {
  const changes = ["removed role teller", "changed user kim (no role)", "changed rule call PAY (no role)"];
  assert.deepEqual(await changesBy("roles: [auditor]"), changes);
});

test("a password that a file refers to is a change only when it differs", async () => {
  const file = "users: [{ name: kim, passwordEnv: KIM_PASSWORD }]";
  process.env.KIM_PASSWORD = "the first one";
  const first = await applyFile(bank, file);
  assert.deepEqual(await changesBy(file, first), []);
  process.env.KIM_PASSWORD = "the second one";
  assert.deepEqual(await changesBy(file, first), ["changed user kim (no role), new password"]);
});

test("a mistake in a file is refused by name, and no password is quoted", async () => {
  process.env.SHORT_PASSWORD = "hunter2";
  const mistakes = {
    "": /the file: .*expected object/,
    "users:\n- name: kim\n  passwordHash: 'hunter2": /access.yaml:3: not valid YAML/,
    "roles: [*hunter2]": /not valid YAML/,
    "rule: []": /Unrecognized key: "rule"/,
    "users: [{ name: kim, password: hunter2 }]": /users.0: Unrecognized key: "password"/,
    "users: [{ name: kim, passwordHash: hunter2 }]": /is not one that `cufflink access hash` makes/,
    "users: [{ name: kim, passwordEnv: SHORT_PASSWORD }]": /must have 8 to 1024 characters/,
    "users: [{ name: kim, passwordEnv: UNSET_PASSWORD }]": /UNSET_PASSWORD is not set/,
    "users: [{ name: kim, passwordFile: absent }]": /the password of kim: ENOENT/,
    "users: [{ name: lee }]": /a new one needs a password/,
    "users: [{ name: kim }, { name: kim }]": /given twice/,
    [`users: [{ name: kim }, { name: KIM, ${HASH} }]`]: /would be taken for each other/,
    [`users: [{ name: Admin, ${HASH} }]`]: /are taken/,
    [`users: [{ name: "oidc:kim", ${HASH} }]`]: /are taken/,
    [`users: [{ name: "k\\0m", ${HASH} }]`]: /visible characters/,
    "users: [{ name: kim, roles: ['*'] }]": /names the role \*, which does not exist/,
    "roles: [admin]": /built in/,
    "blocked: [admin]": /cannot be blocked/,
    "rules: [{ call: PAY, roles: [teler] }]": /names the role teler/,
    "rules: [{ call: PAY, hear: PAID, roles: [] }]": /give one of call, post and hear/,
    "rules: [{ hear: 'BANK\\..*', roles: [] }]": /no regular expression/,
    "rules: [{ call: '.*', roles: [] }]": /no regular expression/,
    "rules: [{ hear: .SESSION.ENDED, roles: [teller] }]": /for admins alone/,
  };
  for (const [text, expected] of Object.entries(mistakes)) {
    const error = await applyFile(bank, text).catch((thrown) => thrown);
    assert.equal(error.reason, "bad-access", text);
    assert.match(error.message, expected);
    assert.doesNotMatch(error.message, /hunter2/);
  }
});
