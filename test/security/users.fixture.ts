import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { hashPassword } from "../../lib/access/password.ts";
import { connect } from "../../sdk/client-node/index.ts";
import { listen } from "../events/system.fixture.ts";
import { query } from "../faults/rig/query.ts";
import { eventually } from "../harness/index.ts";
import { callerOf, ends, PASSWORD, rest, type System, userEntry } from "./system.fixture.ts";

export const MAX_LOGON_FAILURES = 3;

export function describeUsers(system: () => System): void {
  describe("users", () => {
    test("services see the verified name and roles, also in a nested call, which no rule holds back", async (t) => {
      const [teller, guest] = [await system().newUser("teller"), await system().newUser()];
      const caller = await callerOf(await system().connect(t, teller));
      assert.deepEqual(caller, { user: teller.user, verified: true, roles: ["teller"] });
      await (await system().connect(t, guest)).call("INDIRECT");
      assert.equal(system().payers.at(-1), guest.user);
    });

    test("removing a user ends its connection, its open transaction, its REST lane and its event stream", async (t) => {
      const { url, newUser, remove } = system();
      const logon = await newUser("teller");
      const [session, bystander] = [await system().connect(t, logon), await system().connect(t, await newUser())];
      const [ear, tx] = [await listen(session, ".*"), await session.begin()];
      const { token } = (await rest(url, "POST /v1/sessions", undefined, logon)).body;
      const events = await fetch(`${url}/v1/events?expr=.*`, { headers: { authorization: `Bearer ${token}` } });
      assert.equal((await rest(url, "POST /v1/services/PAY", token, {})).status, 200);

      await remove({ users: [userEntry(logon.user)] });
      await ends(session, /its user was removed/);
      assert.equal((await ear.subscription.closed)?.reason, "session-ended");
      await assert.rejects(tx.commit());
      assert.match(await events.text(), /event: end\n.*its user was removed/);
      await eventually(async () => (await rest(url, "POST /v1/services/WHOAMI", token, {})).status === 401);
      await bystander.call("WHOAMI");
    });

    test("a session ends when it loses a role or its password changes, and not when it gains a role", async (t) => {
      const { newUser, put, remove } = system();
      await put({ roles: ["temp", "extra"] });
      const logons = [await newUser("temp"), await newUser("teller"), await newUser(), await newUser()];
      const [temp, demoted, rekeyed, promoted] = await Promise.all(logons.map((logon) => system().connect(t, logon)));
      const secret = { $case: "passwordHash", value: await hashPassword(PASSWORD) } as const;
      await put({
        users: [userEntry(promoted.user, ["extra"]), userEntry(demoted.user), { ...userEntry(rekeyed.user), secret }],
      });
      await remove({ roles: ["temp"] });
      await ends(temp, /lost the role temp/);
      await ends(demoted, /lost the role teller/);
      await ends(rekeyed, /password was changed/);
      assert.deepEqual((await callerOf(promoted)).roles, []);
    });

    test("logons that race with their user's removal leave no session", async () => {
      const { url, newUser, remove, admin } = system();
      const logon = await newUser("teller");
      const logons = Array.from({ length: 4 }, () => connect(url, logon));
      await Promise.race(logons);
      await remove({ users: [userEntry(logon.user)] });
      await Promise.allSettled(logons);
      const { sessions } = await admin.admin({ $case: "listSessions", value: { after: "" } }, "sessions");
      assert.deepEqual(
        sessions.filter(({ session }) => session?.user === logon.user),
        [],
      );
    });

    test("failures hold back one user at one source, known or not, and are forgotten in time", async () => {
      const { url, newUser, cluster } = system();
      const [victim, neighbour] = [await newUser(), await newUser()];
      const logOn = (logon: object, source = "192.0.2.1") =>
        rest(url, "POST /v1/sessions", undefined, logon, { "x-forwarded-for": source });
      for (const user of [victim.user, "nobody"]) {
        for (let guess = 0; guess < MAX_LOGON_FAILURES; guess += 1) {
          assert.equal((await logOn({ user, password: "a guess" })).body.detail, "the user or the password is wrong");
        }
        assert.equal((await logOn({ user, password: PASSWORD })).body.reason, "logon-throttled");
      }
      assert.equal((await logOn(neighbour)).status, 200);
      assert.equal((await logOn(victim, "192.0.2.2")).status, 200);

      // These listeners have seen none of the failures.
      await system().restartListeners();
      await eventually(async () => assert.equal((await logOn(victim)).status, 429));
      await query(cluster.postgres, "UPDATE cufflink_listener.logon_failures SET expires_at = now()");
      assert.equal((await logOn(victim)).status, 200);
    });
  });
}
