import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { type CufflinkEvent, connect, type Session } from "../../sdk/client-node/index.ts";
import {
  eventually,
  type Supervised,
  scratchFolder,
  startNats,
  startPostgres,
  type TestCufflink,
} from "../harness/index.ts";
import { DUMPS } from "./stored/dump.ts";
import { type Restored, restore } from "./stored/restore.ts";
import { ADMIN, command, connected, enter, KIM, rest, spawnLedger, startGateway } from "./stored/system.ts";

const versions = readdirSync(DUMPS);
assert.ok(versions.includes("0.1.0"), "the first release's dump is gone");

for (const version of versions) {
  describe(`what ${version} stored`, () => {
    const folder = join(DUMPS, version);
    const running: { stop(): Promise<unknown> }[] = [];
    let dump: Restored;
    let gateway: TestCufflink;
    let ledger: Supervised;
    let admin: Session;

    const json = async (...args: string[]) => JSON.parse(await command(gateway, [...args, "--json"]));
    const asKim = (path: string, body?: object) =>
      rest(`${gateway.url}${path}`, { authorization: `Bearer ${dump.token}` }, body);
    const memos = async (): Promise<unknown> => (await admin.call("LIST")).data.MEMO;

    before(async () => {
      const natsFolder = scratchFolder();
      const postgres = await startPostgres();
      running.push(postgres);
      dump = await restore(folder, postgres, natsFolder);
      const nats = await startNats({ folder: natsFolder });
      running.push(nats);
      gateway = await startGateway(dump.ownUrl, nats.url);
      ledger = spawnLedger(gateway, dump.ledgerUrl);
      running.push(gateway, ledger);
      await ledger.ready();
      admin = await connect(gateway.url, ADMIN);
      await eventually(memos);
    });

    after(async () => {
      await admin?.close();
      for (const each of running.reverse()) await each.stop();
    });

    it("has every definition, whole", async () => {
      const exported = JSON.parse(readFileSync(join(folder, "definitions.json"), "utf8"));
      assertHolds(JSON.parse(await command(gateway, ["export"])), exported);
    });

    it("reads the files that were exported, and finds in them what is stored", async () => {
      for (const file of ["definitions.json", "definitions.bulk"]) {
        const report = await command(gateway, ["load", "--dry-run", "-p", "LEDGER", join(folder, file)]);
        assert.match(report, /0 added, 0 changed, 4 unchanged, 0 skipped, 0 removed/, file);
      }
      assert.equal(await command(gateway, ["access", "apply", "--dry-run", join(folder, "access.yaml")]), "");
    });

    it("has the history of the definitions", async () => {
      const history = async (service: string, id = "") =>
        (await admin.admin({ $case: "history", value: { service, id, before: "" } }, "history")).entries;
      assertHolds(await history("RETIRED"), [{ action: "removed", author: "admin" }, { action: "added" }]);
      const [change] = await history("ENTER");
      assertHolds(await history("ENTER", change?.id), [{ before: { exported: false }, after: { exported: true } }]);
    });

    it("has the roles, users and rules, and their audit log", async () => {
      assertHolds(await admin.admin({ $case: "readAccess", value: {} }, "access"), {
        roles: ["auditor", "teller"],
        users: [{ name: "kim", roles: ["teller"] }],
        blocked: ["mallory"],
        rules: [
          { action: "call", name: "ENTER", roles: ["teller"] },
          { action: "call", name: "LIST", roles: ["auditor"] },
          { action: "hear", name: "LEDGER.*", roles: ["*"] },
        ],
      });
      const { entries } = await json("audit");
      assertHolds(entries[3], { user: "admin", detail: "added user kim (teller)", outcome: "done" });
    });

    it("takes the user's password, and no other", async () => {
      const kim = await connect(gateway.url, KIM);
      await kim.close();
      await assert.rejects(connect(gateway.url, { ...KIM, password: "another" }), { errno: "TPEPERM" });
    });

    it("goes on with a session, under its rules", async () => {
      assertHolds((await asKim("/v1/services")).body, { services: [{ name: "ENTER" }] });
      assertHolds(await asKim("/v1/services/LIST", {}), { status: 403, body: { reason: "forbidden" } });
    });

    it("commits the branch that was prepared, and clears the app's markers with no heuristic", async () => {
      await eventually(async () => assert.deepEqual(await memos(), ["first", "second", "third"]));
      const markers = () => connected(dump.ledgerUrl, (db) => db.query("SELECT gid FROM cufflink_branches.markers"));
      await eventually(async () => assert.deepEqual((await markers()).rows, []), { intervalMs: 100 });
      assert.deepEqual((await json("tx", "list")).transactions, []);
    });

    it("tells the owner each outcome", async () => {
      for (const id of Object.values(dump.transactions)) {
        assertHolds((await asKim(`/v1/transactions/${id}`)).body, { id, outcome: "committed" });
      }
    });

    it("answers an idempotency key as it did, and refuses it for other calls", async () => {
      assertHolds(await enter(gateway, dump.token, "second", 200), {
        replayed: true,
        body: { id: dump.transactions.second, replies: [{ code: 0, data: { ENTRIES: 2 } }] },
      });
      assertHolds((await enter(gateway, dump.token, "second", 201)).body, { reason: "key-reused" });
    });

    it("goes on from a cursor with no gap, through the stream and then the outbox", async () => {
      const heard: unknown[] = [];
      const hear = ({ id, name, data }: CufflinkEvent) => heard.push({ id, name, data });
      await admin.subscribe("LEDGER\\..*", { after: dump.events.first, onGap: (gap) => heard.push(gap) }, hear);
      await eventually(() => heard.length >= 2);
      const common = { RATE: 0.5, SEAL: Uint8Array.of(0, 255) };
      assertHolds(heard, [
        { id: dump.events.second, name: "LEDGER.ENTERED", data: { MEMO: "second", AMOUNT: 200n, ...common } },
        { name: "LEDGER.ENTERED", data: { MEMO: "third", AMOUNT: 300n, ...common } },
      ]);
    });

    it("makes the trigger's waiting call, and calls it for a later event", async () => {
      const trigger = { name: "large", expression: "LEDGER\\..*", filter: "AMOUNT > 100", service: "AUDIT" };
      assertHolds((await json("trigger", "list")).triggers, [{ ...trigger, lastGap: "" }]);
      await eventually(() => assert.match(ledger.stdout, new RegExp(`^audited second ${dump.events.second}$`, "m")));
      await eventually(() => assert.match(ledger.stdout, /^audited third /m));
    });

    it("takes new work", async () => {
      assertHolds((await enter(gateway, dump.token, "fourth", 400)).body, { replies: [{ data: { ENTRIES: 4 } }] });
      await eventually(() => assert.match(ledger.stdout, /^audited fourth /m));
    });
  });
}

/** Deep equality, but a later release may give an object more keys. */
function assertHolds(actual: unknown, expected: unknown): void {
  assert.deepEqual(narrowed(actual, expected), expected);
}

function narrowed(actual: unknown, like: unknown): unknown {
  if (Array.isArray(actual) && Array.isArray(like)) return actual.map((item, index) => narrowed(item, like[index]));
  if (!isPlain(actual) || !isPlain(like)) return actual;
  return Object.fromEntries(Object.keys(like).map((key) => [key, narrowed(actual[key], like[key])]));
}

function isPlain(value: unknown): value is Record<string, unknown> {
  return value?.constructor === Object;
}
