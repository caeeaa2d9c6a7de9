import assert from "node:assert/strict";
import { test } from "node:test";
import { ConnectionMode, type LogonRequest } from "../../../lib/gen/cufflink/v1/session.ts";
import { createAuthenticator } from "./authenticator.ts";
import { checkLogon, type SessionRules, termsOf } from "./terms.ts";

const { UNSPECIFIED, RETAINED, RECONNECT } = ConnectionMode;
const passwords = { adminPassword: "root secret", appPassword: "app secret" };
const refused = { reason: "logon-refused" };

function logon(fields: Partial<LogonRequest>): LogonRequest {
  return { user: "", password: "", role: "", appPassword: "", mode: UNSPECIFIED, idleTimeoutMs: 0, ...fields };
}

for (const security of ["none", "app-password"] as const) {
  test(`at the level ${security} only the admin's password gives its name or a role`, async () => {
    const authenticator = createAuthenticator({ security, ...passwords });
    const as = (fields: Partial<LogonRequest>) =>
      authenticator.authenticate(logon({ appPassword: "app secret", ...fields }), "");
    assert.deepEqual(await as({ user: "admin", password: "root secret", appPassword: "" }), {
      user: "admin",
      roles: ["admin"],
    });
    assert.deepEqual(await as({ user: "kim", role: "teller", password: "root secret" }), { user: "kim", roles: [] });
    for (const user of ["admin", "Admin", " admin ", "ａｄｍｉｎ"]) await assert.rejects(as({ user }), refused);
    await assert.rejects(as({ user: "admin", password: "app secret" }), refused);
    await assert.rejects(as({ user: "kim", role: "admin" }), refused);
  });
}

test("without an admin password nobody is the admin", async () => {
  const authenticator = createAuthenticator({ security: "none", adminPassword: undefined, appPassword: undefined });
  await assert.rejects(authenticator.authenticate(logon({ user: "admin" }), ""), refused);
});

test("the level app-password needs the password, from the operator and from each client", async () => {
  assert.throws(
    () => createAuthenticator({ ...passwords, security: "app-password", appPassword: undefined }),
    /CUFFLINK_APP_PASSWORD must be set/,
  );
  const authenticator = createAuthenticator({ ...passwords, security: "app-password" });
  for (const appPassword of ["", "app", "app secret "]) {
    await assert.rejects(authenticator.authenticate(logon({ appPassword }), ""), refused);
  }
});

test("the fields of a logon are bounded and printable", () => {
  checkLogon(logon({ user: "é".repeat(127), password: "\0".repeat(1024) }));
  const bad = [
    { user: "x".repeat(128) },
    { user: "line\nbreak" },
    { user: "ad\u200bmin" },
    { role: "\u001b[2J" },
    { password: "x".repeat(1025) },
    { appPassword: "x".repeat(1025) },
    { mode: 3 as ConnectionMode },
  ];
  for (const fields of bad) assert.throws(() => checkLogon(logon(fields)), { reason: "invalid-request" });
});

test("a client chooses its terms within the listener's rules", () => {
  const terms = (mode: ConnectionMode, idleTimeoutMs: number, rules: Partial<SessionRules> = {}) => {
    const defaults = { connectionMode: "any", idleTimeoutMs: 0, resumeWindowMs: 30, reconnectWindowMs: 900 } as const;
    return Object.values(termsOf({ mode, idleTimeoutMs }, { ...defaults, ...rules }));
  };
  assert.deepEqual(terms(UNSPECIFIED, 0), [RETAINED, 0, 30]);
  assert.deepEqual(terms(RECONNECT, 0), [RECONNECT, 900, 900]);
  assert.deepEqual(terms(RECONNECT, 5000), [RECONNECT, 900, 900]);
  assert.deepEqual(terms(RECONNECT, 50, { idleTimeoutMs: 100 }), [RECONNECT, 50, 50]);
  assert.deepEqual(terms(RETAINED, 500, { idleTimeoutMs: 100 }), [RETAINED, 100, 30]);
  assert.deepEqual(terms(RECONNECT, 0, { connectionMode: "retained" }), [RETAINED, 0, 30]);
  assert.deepEqual(terms(RETAINED, 0, { connectionMode: "reconnect" }), [RECONNECT, 900, 900]);
});
