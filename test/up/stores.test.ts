import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, describe, it } from "node:test";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import pg from "pg";
import { NATS_PACKAGE } from "../../cli/up/stores/nats-program.ts";
import { POSTGRES_MAJOR } from "../../cli/up/stores/postgres.ts";
import { packagePath } from "../../lib/part/package.ts";
import { limitSettings } from "../../lib/settings/common.ts";
import { startNats, startPostgres, type TestNats, type TestPostgres } from "../harness/index.ts";

async function query(url: string, text: string) {
  const client = new pg.Client(url);
  await client.connect();
  return client.query(text).finally(() => client.end());
}

describe("the embedded PostgreSQL", () => {
  let postgres: TestPostgres;
  before(async () => {
    postgres = await startPostgres();
  });
  after(() => postgres.stop());

  it("is the pinned major, in UTF-8, on loopback only, with room for two-phase commit", async () => {
    const { rows } = await query(postgres.url(), "SELECT name, setting FROM pg_settings");
    const settings = Object.fromEntries(rows.map(({ name, setting }) => [name, setting]));
    assert.equal(settings.server_version.split(".")[0], POSTGRES_MAJOR);
    assert.equal(settings.server_encoding, "UTF8");
    assert.equal(settings.listen_addresses, "127.0.0.1");
    assert.equal(settings.unix_socket_directories, "");
    assert.ok(Number(settings.max_prepared_transactions) >= Number(settings.max_connections));
  });

  it("refuses a wrong password", async () => {
    const url = Object.assign(new URL(postgres.url()), { password: "wrong" });
    await assert.rejects(query(url.href, "SELECT 1"), /password authentication failed/);
  });

  it("keeps a prepared transaction through a crash", async () => {
    const url = await postgres.createDatabase("Odd-Name");
    await query(url, "BEGIN; CREATE TABLE kept (); PREPARE TRANSACTION 'kept'");
    await postgres.kill();
    await assert.rejects(query(url, "SELECT 1"), /ECONNREFUSED/);
    await postgres.restart();
    assert.deepEqual((await query(url, "SELECT gid FROM pg_prepared_xacts")).rows, [{ gid: "kept" }]);
  });
});

describe("the embedded NATS", () => {
  let nats: TestNats;
  before(async () => {
    nats = await startNats();
  });
  after(() => nats.stop());

  it("refuses a client without the credential", async () => {
    await assert.rejects(connect({ servers: nats.connectOptions.servers }), /authorization/i);
  });

  it("takes more than the largest event that can be allowed", async () => {
    const connection = await connect(nats.connectOptions);
    const tooLarge = String(connection.info?.max_payload);
    await connection.close();
    assert.ok(Number(tooLarge) > Number(limitSettings.maxEventBytes.fallback));
    assert.equal(limitSettings.maxEventBytes.schema.safeParse(tooLarge).success, false);
  });

  it("keeps a stream through a crash", async () => {
    const first = await connect(nats.connectOptions);
    await (await jetstreamManager(first)).streams.add({ name: "kept" });
    await first.close();
    await nats.kill();
    await nats.restart();
    const second = await connect(nats.connectOptions);
    const names = await (await jetstreamManager(second)).streams.names().next();
    await second.close();
    assert.deepEqual(names, ["kept"]);
  });

  it("is fetched at the version and with the hash of the lock file", () => {
    const { packages } = JSON.parse(readFileSync(packagePath("package-lock.json"), "utf8"));
    const { version, integrity } = packages[`node_modules/${NATS_PACKAGE.name}`];
    assert.deepEqual({ name: NATS_PACKAGE.name, version, integrity }, NATS_PACKAGE);
  });
});
