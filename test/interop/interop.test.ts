import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, describe, it } from "node:test";
import pg from "pg";
import { definitionsToJson } from "../../lib/definitions/json-writer.ts";
import { packagePath } from "../../lib/part/package.ts";
import { connect, type Session } from "../../sdk/client-node/index.ts";
import { eventually, type Program, startCufflink, type TestCufflink } from "../harness/index.ts";
import { definitions } from "../types/definitions.fixture.ts";
import { folder, generatePython, run, start } from "./tools.fixture.ts";

const RECOVERY = { timeoutMs: 90_000, intervalMs: 200 };

let cufflink: TestCufflink;
let session: Session;
let address: string;

before(async () => {
  [cufflink] = await Promise.all([startCufflink({ args: ["--example"] }), generatePython()]);
  address = new URL(cufflink.url).host;
  session = await connect(cufflink.url);
});

after(async () => {
  await session?.close();
  await cufflink?.stop();
});

describe("Python, with stock grpcio", () => {
  let databaseUrl: string;
  let database: pg.Client;
  let ledger: Program;

  before(async () => {
    await cufflink.query("CREATE DATABASE ledger");
    databaseUrl = Object.assign(new URL(cufflink.databaseUrl()), { pathname: "/ledger" }).href;
    database = new pg.Client(databaseUrl);
    await database.connect();
  });
  afterEach(() => ledger.stop());
  after(() => database.end());

  const count = async (rows: string): Promise<number> => (await database.query(`SELECT FROM ${rows}`)).rowCount;
  const prepared = () => count("pg_prepared_xacts WHERE database = 'ledger'");
  const books = async (account: number) => [
    (await session.call("INQUIRY", { ACCOUNT_ID: account })).data.SBALANCE,
    await count(`ledger WHERE account = ${account}`),
  ];
  const withdraw = (ACCOUNT_ID: number) =>
    session.transact(["RECORD", "WITHDRAWAL"].map((service) => ({ service, data: { ACCOUNT_ID, SAMOUNT: "25.00" } })));

  async function startLedger(crashPoint?: string): Promise<void> {
    const args = crashPoint ? [join(import.meta.dirname, "crashing_ledger.py"), crashPoint] : ["-m", "ledger"];
    ledger = start("python", args, { ...cufflink.env, LEDGER_DATABASE_URL: databaseUrl });
    await eventually(async () => {
      const error = await session.call("RECORD", { ACCOUNT_ID: 0, SAMOUNT: "" }).catch((thrown) => thrown);
      assert.equal(error.errno, "TPESVCFAIL", `${error}\n${ledger.stderr}`);
    }, RECOVERY);
  }

  it("the client commits the Python service's work with a TypeScript one's, or neither", async () => {
    await startLedger();
    const client = ["-m", "client", address];
    const said = await run("python", ...client, "10001", "25.00");
    assert.equal(said, "FROM PYTHON\ncommitted, and the balance is $975.00\n");
    const overdraft = start("python", [...client, "10001", "5000.00"]);
    assert.equal(await overdraft.exited, 1);
    assert.match(overdraft.stderr, /^not committed: .*(overdraft|insufficient)/im);
    assert.deepEqual(await books(10001), ["$975.00", 1]);
    await eventually(
      async () => (await count("pg_stat_activity WHERE datname = 'ledger' AND state ~ 'in trans'")) === 0,
    );
  });

  it("the service refuses a caller without its key, and finishes an open transaction after SIGTERM", async () => {
    await startLedger();
    const own = (await cufflink.status()).find(({ pid }) => pid === ledger.pid);
    const proto = ["-import-path", packagePath("proto"), "-proto", "cufflink/v1/server.proto"];
    const stranger = start("grpcurl", ["-plaintext", ...proto, "-d", "{}", own.address, "cufflink.v1.AppServer/Serve"]);
    await stranger.exited;
    assert.match(stranger.stderr, /Unauthenticated/);

    const entry = { ACCOUNT_ID: 10002, SAMOUNT: "1.00" };
    await session.transaction(async (tx) => {
      await tx.call("RECORD", entry);
      process.kill(ledger.pid, "SIGTERM");
      await eventually(() =>
        assert.rejects(session.call("RECORD", { ...entry, SAMOUNT: "" }), { reason: "no-server" }),
      );
      await tx.call("RECORD", entry);
    });
    assert.deepEqual([await ledger.exited, await books(10002)], [0, ["$1000.00", 2]]);
  });

  it("a crash between the decision and the commit ends in a commit", async () => {
    await startLedger("before-commit");
    assert.equal((await withdraw(10003)).completing, true);
    assert.deepEqual([await ledger.exited, await prepared(), await books(10003)], [null, 1, ["$975.00", 0]]);
    await startLedger();
    await eventually(async () => (await prepared()) === 0, RECOVERY);
    assert.deepEqual(await books(10003), ["$975.00", 1]);
    await eventually(async () => (await count("cufflink_branches.markers WHERE committed")) === 0, RECOVERY);
  });

  it("a crash between the prepare and the vote ends in a rollback", async () => {
    await startLedger("before-answer");
    await assert.rejects(withdraw(10004), { errno: "TPEABORT" });
    assert.deepEqual([await ledger.exited, await prepared()], [null, 1]);
    await startLedger();
    await eventually(async () => (await prepared()) === 0, RECOVERY);
    assert.deepEqual(await books(10004), ["$1000.00", 0]);
  });

  it("a crash after a commit in one phase leaves an outcome that can be looked up", async () => {
    await startLedger("before-answer");
    const tx = await session.begin();
    await tx.call("RECORD", { ACCOUNT_ID: 10005, SAMOUNT: "1.00" });
    const ending = tx.commit().catch((error) => assert.equal(error.errno, "TPEHAZARD"));
    assert.equal(await ledger.exited, null);
    await startLedger();
    await ending;
    await eventually(async () => (await session.outcome(tx.id)) === "committed", RECOVERY);
    assert.deepEqual(await books(10005), ["$1000.00", 1]);
  });
});

describe("stock tools", () => {
  it("grpcurl lists and calls through the relay", async () => {
    assert.match(await run("grpcurl", "-plaintext", address, "list"), /^cufflink\.v1\.Gateway$/m);
    assert.match(await run("grpcurl", "-plaintext", address, "describe", "cufflink.v1.Gateway"), /rpc Transact/);
    const request = JSON.stringify({ service: "TOUPPER", buffer: { fields: [{ name: "STRING", strings: ["hi"] }] } });
    const reply = await run("grpcurl", "-plaintext", "-d", request, address, "cufflink.v1.Gateway/Call");
    assert.deepEqual(JSON.parse(reply).buffer.fields[0].strings, ["HI"]);
  });

  it("the OpenAPI document is valid, and a client that is generated from it makes calls", async () => {
    const hidden = { ...definitions[0], name: "HIDDEN", exported: false };
    const loaded = await cufflink.cli(["load", "-"], { input: definitionsToJson([...definitions, hidden]) });
    assert.equal(loaded.status, 0, loaded.stderr);
    const text = await (await fetch(`${cufflink.url}/v1/openapi.json`)).text();
    assert.deepEqual([text.includes("call_ORDER"), text.includes("HIDDEN")], [true, false]);
    writeFileSync(join(folder, "openapi.json"), text);
    await run("openapi-spec-validator", "--schema", "3.1", "openapi.json");
    const flags = "--path openapi.json --meta none --output-path generated --fail-on-warning";
    await run("openapi-python-client", "generate", ...flags.split(" "));
    const said = await run("python", join(import.meta.dirname, "generated_client.py"), cufflink.url);
    assert.equal(said, "GENERATED\nTPESVCFAIL\n");
  });

  it("cufflink types has what the caller may call, and for the admin everything", async () => {
    const [callable, all] = [await cufflink.cli(["types"]), await cufflink.cli(["types", "--all", "-p", "PKG"])];
    const has = ({ stdout }) => ["TOUPPER", "ORDER", "HIDDEN"].filter((name) => stdout.includes(`"${name}": {`));
    assert.deepEqual(
      [has(callable), has(all)],
      [
        ["TOUPPER", "ORDER"],
        ["ORDER", "HIDDEN"],
      ],
    );
  });
});
