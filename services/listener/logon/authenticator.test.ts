import assert from "node:assert/strict";
import { test } from "node:test";
import { DECOY_HASH, hashPassword, isPasswordHash } from "../../../lib/access/password.ts";
import { emptyDirectory } from "../access/directory.ts";
import { Authenticator } from "./authenticator.ts";
import { Hasher } from "./hasher.ts";

const refused = { reason: "logon-refused" };
const passwordHash = await hashPassword("kim's password");
const account = (name: string) => [name, { name, id: name, passwordHash, roles: ["auditor", "teller"] }];

/** `steps` notes each thing that takes time. */
function authenticatorFor(settings: object) {
  const steps: unknown[] = [];
  const hasher = new Hasher(8);
  const authenticator = new Authenticator({
    settings: { adminPassword: "root secret", ...settings },
    throttle: { ofUser() {}, ofSource() {}, pass: async (_counters, failed) => void steps.push(["throttle", failed]) },
    hasher: {
      matches(password, hash, source) {
        steps.push(["hash", isPasswordHash(hash)]);
        return hasher.matches(password, hash, source);
      },
    },
    async directory() {
      steps.push("directory");
      const users = new Map([account("kim"), account("lee")]);
      return { ...emptyDirectory(1), users, blocked: new Map([["lee", { name: "lee" }]]) };
    },
  });
  const as = (fields: object) =>
    authenticator.authenticate({ user: "", password: "", role: "", appPassword: "", ...fields }, { source: "" });
  return { as, steps };
}

for (const security of ["none", "app-password"]) {
  test(`at the level ${security} only the admin's password gives its name or a role`, async () => {
    const { as } = authenticatorFor({ security, appPassword: "app secret" });
    const app = { appPassword: "app secret" };
    assert.deepEqual((await as({ user: "admin", password: "root secret" })).roles, ["admin"]);
    const { roles, owner } = await as({ ...app, user: "kim", role: "teller", password: "kim's password" });
    assert.deepEqual([roles, owner], [[], "claimed:kim"]);
    for (const user of ["admin", "Admin", " admin ", "ａｄｍｉｎ", "oidc:kim", "OIDC:kim"]) {
      await assert.rejects(as({ ...app, user }), refused);
    }
    await assert.rejects(as({ ...app, user: "admin", password: "app secret" }), refused);
    await assert.rejects(as({ ...app, user: "kim", role: "admin" }), refused);
  });
}

test("without an admin password nobody is the admin", async () => {
  await assert.rejects(authenticatorFor({ security: "none", adminPassword: undefined }).as({ user: "admin" }), refused);
});

test("an application password that is set is needed at every level but none", async () => {
  const kim = { user: "kim", password: "kim's password" };
  for (const security of ["app-password", "user"]) {
    const { as } = authenticatorFor({ security, appPassword: "app secret" });
    for (const appPassword of ["", "app", "app secret "]) await assert.rejects(as({ ...kim, appPassword }), refused);
    assert.equal((await as({ ...kim, appPassword: "app secret" })).user, "kim");
  }
});

test("settings that would not do what they seem to are refused", () => {
  const oidc = { security: "user", oidcIssuer: "https://id.example", oidcAudience: "bank" };
  assert.throws(() => authenticatorFor({ security: "app-password" }), /CUFFLINK_APP_PASSWORD must be set/);
  assert.throws(() => authenticatorFor({ ...oidc, security: "none" }), /needs the security level user/);
  assert.throws(() => authenticatorFor({ ...oidc, oidcAudience: undefined }), /must be set together/);
  assert.throws(() => authenticatorFor({ ...oidc, oidcIssuer: "http://id.example" }), /must be an https URL/);
});

test("an unknown user, a blocked one and a wrong password get the same work and the same answer", async () => {
  assert.ok(isPasswordHash(DECOY_HASH));
  const stories = [];
  for (const [user, password] of [
    ["kim", "a guess"],
    ["nobody", "kim's password"],
    ["lee", "kim's password"],
  ]) {
    const { as, steps } = authenticatorFor({ security: "user" });
    stories.push({ failure: (await as({ user, password }).catch((error) => error)).failure, steps });
  }
  assert.equal(stories[0].failure.reason, "logon-refused");
  assert.deepEqual(stories[0].steps, [["throttle", false], "directory", ["hash", true], ["throttle", true]]);
  assert.deepEqual(stories.slice(1), [stories[0], stories[0]]);
});

test("a logon may ask for one of its user's roles, and for no other", async () => {
  const { as } = authenticatorFor({ security: "acl" });
  const kim = { user: "kim", password: "kim's password" };
  assert.deepEqual((await as({ ...kim, role: "teller" })).roles, ["teller"]);
  await assert.rejects(as({ ...kim, role: "admin" }), /kim does not have the role admin/);
});

test("a flood of passwords from one source neither keeps another out nor stops the event loop", async () => {
  const hasher = new Hasher(4);
  const order: string[] = [];
  const check = (source: string) =>
    hasher.matches("a guess", DECOY_HASH, source).then(
      () => order.push(source),
      ({ reason }) => order.push(`${source} ${reason}`),
    );
  const checks = [...Array.from({ length: 7 }, () => check("flood")), check("other")];
  await new Promise(setImmediate);
  assert.deepEqual(order.splice(0, 2), ["flood overloaded", "flood overloaded"]);
  assert.ok(order.length < 6);
  await Promise.all(checks);
  assert.deepEqual(order.toSorted(), [...Array(5).fill("flood"), "other"]);
});
