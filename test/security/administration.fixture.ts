import assert from "node:assert/strict";
import { mkdirSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { connect } from "../../sdk/client-node/index.ts";
import { query } from "../faults/rig/query.ts";
import { eventually, scratchFolder, spawnPart } from "../harness/index.ts";
import { ADMIN_GROUP } from "./provider.fixture.ts";
import { callerOf, ends, PASSWORD, PASSWORD_HASH, type System } from "./system.fixture.ts";

export const MAX_AUDIT_ENTRIES = 20;

export function describeAdministration(system: () => System): void {
  const audit = async () =>
    (await system().admin.admin({ $case: "readAudit", value: { before: 0, limit: 0 } }, "audit")).entries;
  const end = (sessionId: string) =>
    system().admin.admin({ $case: "endSession", value: { sessionId, reason: "test" } }, "done");
  const output = async (words: string, input?: string, env = {}) => {
    const { status, stdout, stderr } = await system().cli(words.split(" "), input, env);
    assert.equal(status, 0, stderr);
    return stdout;
  };

  describe("administration", () => {
    test("the commands manage roles, users and rules, and the audit log says who did what", async (t) => {
      const asOps = { CUFFLINK_ACCESS_TOKEN: await system().provider.token("ops", { roles: [ADMIN_GROUP] }) };
      assert.equal(await output("role add clerk", "", asOps), "added role clerk\n");
      assert.equal(await output("user add ann clerk", `${PASSWORD}\n`), "added user ann (clerk)\n");
      assert.equal(await output("rule set call FR* clerk"), "added rule call FR* (clerk)\n");
      const ann = await system().connect(t, { user: "ann", password: PASSWORD });
      await eventually(() => ann.call("FREE"));
      await output("user block ann");
      await ends(ann, /its user was blocked/);
      assert.match(await output("user list"), /^ann +clerk +blocked$/m);

      const { entries } = JSON.parse(await output("audit --last 4 --json"));
      assert.deepEqual(
        entries.map(({ user, source, detail }) => `${user} ${source} ${detail}`),
        [
          "oidc:ops 127.0.0.1 added role clerk",
          "admin 127.0.0.1 added user ann (clerk)",
          "admin 127.0.0.1 added rule call FR* (clerk)",
          "admin 127.0.0.1 added block of ann",
        ],
      );
    });

    test("what `access show` prints has no hash, and applying it changes nothing", async () => {
      const [shown, file] = [await output("access show"), join(scratchFolder(), "access.yaml")];
      assert.match(shown, /call: PAY/);
      assert.doesNotMatch(shown, /scrypt/);
      writeFileSync(file, shown);
      assert.equal(await output(`access apply ${file}`), "");
    });

    test("changes made at once are all kept, and the log keeps its newest entries with their outcomes", async () => {
      const { admin, put } = system();
      const roles = ["r1", "r2", "r3", "r4"];
      await Promise.all(roles.map((role) => put({ roles: [role] })));
      const listed = (await admin.admin({ $case: "readAccess", value: {} }, "access")).roles;
      assert.deepEqual(
        listed.filter((role) => roles.includes(role)),
        roles,
      );
      for (let count = 0; count < MAX_AUDIT_ENTRIES; count += 1) await assert.rejects(end(`absent ${count}`));
      const entries = await audit();
      assert.equal(entries.length, MAX_AUDIT_ENTRIES);
      const { action, detail, outcome } = entries[0];
      assert.deepEqual(
        [action, detail, outcome],
        ["endSession", '{"sessionId":"absent 19","reason":"test"}', "session-ended"],
      );
    });

    test("a change that cannot be recorded is not made", async (t) => {
      const { admin, cluster, newUser, put } = system();
      const session = await system().connect(t, await newUser());
      const sql = (text: string) => query(cluster.postgres, text);
      await sql(`CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
        CREATE TRIGGER full_disk BEFORE INSERT ON cufflink_listener.audit EXECUTE FUNCTION full_disk()`);
      t.after(() => sql("DROP FUNCTION full_disk CASCADE"));
      await assert.rejects(end(session.id), { message: /the audit log is out of reach/, mayHaveRun: false });
      await assert.rejects(put({ roles: ["unrecorded"] }), { reason: "unavailable" });
      await session.call("WHOAMI");
      assert.ok(!(await admin.admin({ $case: "readAccess", value: {} }, "access")).roles.includes("unrecorded"));
    });

    test("while no listener runs, the rules hold and a token still expires", async (t) => {
      const { cluster, newUser, provider } = system();
      const [teller, guest] = [
        await system().connect(t, await newUser("teller")),
        await system().connect(t, await newUser()),
      ];
      const expiring = await system().connect(t, { accessToken: await provider.token("kim", { lifeS: 5 }) });
      await Promise.all(cluster.replicasOf("listener").map((listener) => listener.kill()));
      try {
        await ends(expiring, /its token has expired/);
        await teller.call("PAY");
        await assert.rejects(guest.call("PAY"), { reason: "forbidden" });
      } finally {
        await system().restartListeners();
      }
    });

    test("listeners apply a ConfigMap's file, follow its changes, and outlast a bad one", async (t) => {
      const { cluster, put, url } = system();
      const folder = scratchFolder();
      const file = join(folder, "access.yaml");
      let versions = 0;
      // As the kubelet does it.
      const publish = (text: string): void => {
        const version = join(folder, `..${++versions}`);
        mkdirSync(version);
        writeFileSync(join(version, "access.yaml"), text);
        symlinkSync(version, join(folder, "..next"));
        renameSync(join(folder, "..next"), join(folder, "..data"));
      };
      symlinkSync(join("..data", "access.yaml"), file);
      writeFileSync(join(folder, "secret"), "from a secret\n");
      const eve = "{ name: eve, roles: [teller], passwordFile: secret }";
      publish(`users: [${eve}, { name: bob, passwordHash: "${PASSWORD_HASH}" }]`);
      await system().restartListeners({ CUFFLINK_ACCESS_FILE: file });
      const ofEve = await eventually(() => system().connect(t, { user: "eve", password: "from a secret" }));
      const ofBob = await system().connect(t, { user: "bob", password: PASSWORD });
      await assert.rejects(system().newUser(), /the listener's access file sets the section users/);
      await put({ blocked: ["someone"] });

      publish("users: [{ name: eve, rolls: [] }]");
      const [{ current }] = cluster.replicasOf("listener");
      await eventually(() => assert.match(current.stderr, /Unrecognized key.*cannot apply the access file/));
      const newcomer = spawnPart("listener", cluster.env);
      t.after(() => newcomer.kill());
      await eventually(() => assert.match(newcomer.stderr, /CUFFLINK_ACCESS_FILE: .*users.0: Unrecognized key/));
      assert.equal(await newcomer.exited, 2);
      await ofBob.call("WHOAMI");

      publish(`users: [${eve}]`);
      await ends(ofBob, /its user was removed/);
      await assert.rejects(connect(url, { user: "bob", password: PASSWORD }), { reason: "logon-refused" });
      assert.deepEqual((await callerOf(ofEve)).roles, ["teller"]);
      const [{ action, detail }] = await audit();
      assert.deepEqual([action, detail], ["accessFile", "removed user bob"]);
    });
  });
}
