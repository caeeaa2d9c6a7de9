// One system with two of every part, which starts at the level none and is raised to mandatory-acl.
import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { eventually } from "../harness/index.ts";
import { describeAdministration, MAX_AUDIT_ENTRIES } from "./administration.fixture.ts";
import { describeOidc } from "./oidc.fixture.ts";
import { startProvider } from "./provider.fixture.ts";
import { describeRules } from "./rules.fixture.ts";
import { callerOf, ends, RULES, rest, type System, startSystem } from "./system.fixture.ts";
import { describeUsers, MAX_LOGON_FAILURES } from "./users.fixture.ts";

let system: System & { provider: Awaited<ReturnType<typeof startProvider>> };

before(async () => {
  const env = {
    CUFFLINK_MAX_LOGON_FAILURES: String(MAX_LOGON_FAILURES),
    CUFFLINK_MAX_AUDIT_ENTRIES: String(MAX_AUDIT_ENTRIES),
    CUFFLINK_OIDC_KEYS_MAX_AGE_MS: "1000",
    CUFFLINK_TRUSTED_PROXIES: "127.0.0.1",
  };
  system = { ...(await startSystem(env, 2)), provider: await startProvider() };
  await system.put({ roles: ["teller"], rules: RULES });
});
after(async () => {
  system.provider.stop();
  await system.stop();
});

test("raising the level ends what nothing vouched for, and a claimed name's keys are not its user's", async (t) => {
  const logon = await system.newUser("teller");
  const claimant = await system.connect(t, { user: logon.user });
  assert.deepEqual(await callerOf(claimant), { user: logon.user, verified: false, roles: [] });
  const once = [[{ service: "PAY" }], { idempotencyKey: "invoice 1" }] as const;
  const claimed = await claimant.transact(...once);
  const anonymous = await fetch(`${system.url}/v1/events?expr=.*`);

  await system.restartListeners({ CUFFLINK_SECURITY: "mandatory-acl", ...system.provider.env });
  await ends(claimant, /the security level was raised|out of reach/);
  assert.match(await anonymous.text(), /event: end\n.*logon-required/);
  await eventually(async () => (await rest(system.url, "POST /v1/services/FREE", undefined, {})).status === 401);
  const real = await eventually(() => system.connect(t, logon));
  assert.notEqual((await real.transact(...once)).id, claimed.id);
  await assert.rejects(real.outcome(claimed.id), { reason: "unknown-transaction" });
});

describeUsers(() => system);
describeRules(() => system);
describeOidc(() => system);
describeAdministration(() => system);

describe("the admin password", () => {
  test("a new one ends the sessions that the old one made", async () => {
    Object.assign(system.cluster.env, { CUFFLINK_ADMIN_PASSWORD: "a new password" });
    await Promise.all(system.cluster.replicasOf("listener").map((listener) => listener.restart()));
    await ends(system.admin, /the admin password was changed|out of reach/);
  });
});
