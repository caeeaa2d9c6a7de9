import assert from "node:assert/strict";
import { test } from "node:test";
import { ConnectionMode, type LogonRequest } from "../../../lib/gen/cufflink/v1/session.ts";
import { networkOf } from "./network.ts";
import { checkLogon, type SessionRules, termsOf } from "./terms.ts";

const { UNSPECIFIED, RETAINED, RECONNECT } = ConnectionMode;

function logon(fields: Partial<LogonRequest>): LogonRequest {
  return { user: "", password: "", role: "", appPassword: "", mode: UNSPECIFIED, idleTimeoutMs: 0, ...fields };
}

test("the fields of a logon are bounded and printable", () => {
  checkLogon(logon({ user: "é".repeat(127), password: "\0".repeat(1024) }));
  const bad = [
    { user: "x".repeat(128) },
    { user: "line\nbreak" },
    { user: "ad\u200bmin" },
    { role: "\u001b[2J" },
    { password: "x".repeat(1025) },
    { appPassword: "x".repeat(1025) },
    { user: "kim", accessToken: "a.b.c" },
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

test("the addresses of one IPv6 network are one source, and IPv4 addresses stay apart", () => {
  const same = ["2001:db8::1", "[2001:DB8:0:0:ffff::2]", "2001:db8:0:0:1:2:3:4%eth0", "2001:db8::"];
  assert.deepEqual(new Set(same.map(networkOf)), new Set(["2001:db8:0:0::/64"]));
  const apart = [
    "2001:db8:0:1::1",
    "2001:db8::1",
    "192.0.2.1",
    "192.0.2.2",
    "::ffff:192.0.2.3",
    "::ffff:192.0.2.4",
    "",
  ];
  assert.equal(new Set(apart.map(networkOf)).size, apart.length);
});
