import assert from "node:assert/strict";
import { chmodSync, chownSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, type TestContext, test } from "node:test";
import pg from "pg";
import { postgresAccount } from "../../cli/up/stores/postgres-account.ts";
import { connect } from "../../sdk/client-node/index.ts";
import { Authority, mount } from "../harness/certificates.ts";
import {
  type Env,
  reservePort,
  scratchFolder,
  spawnPart,
  startCufflink,
  startNats,
  startPostgres,
  type TestNats,
  type TestPostgres,
} from "../harness/index.ts";
import { useBank } from "./bank.fixture.ts";

const [authority, other] = [new Authority(), new Authority()];
const ofClient = authority.issue("DNS:client", "cufflink");
const client = mount(scratchFolder(), ofClient, authority.cert);
/** PostgreSQL may run as another user, who must be able to reach it. */
const served = mkdtempSync(join(tmpdir(), "cufflink-tls-"));
let postgres: TestPostgres;
let nats: TestNats;

const databaseUrl = (ca = authority.file): string =>
  `${postgres.url().replace("127.0.0.1", "localhost")}?sslmode=verify-full&sslrootcert=${ca}&sslcert=${client}/tls.crt&sslkey=${client}/tls.key`;
const natsUrl = (): string => nats.url.replace("nats:", "tls:").replace("127.0.0.1", "localhost");

before(async () => {
  const { cert, key } = authority.issue("DNS:localhost");
  const hba = "hostssl all all 127.0.0.1/32 scram-sha-256 clientcert=verify-full\n";
  const [cert_file, key_file, ca_file, hba_file] = Object.entries({ cert, key, ca: authority.cert, hba }).map(
    ([name, text]) => {
      writeFileSync(join(served, name), text, { mode: name === "key" ? 0o600 : 0o644 });
      return join(served, name);
    },
  ) as [string, string, string, string];
  chmodSync(served, 0o755);
  const { uid, gid } = await postgresAccount(served);
  chownSync(key_file, uid ?? -1, gid ?? -1);
  [postgres, nats] = await Promise.all([
    startPostgres({
      settings: { ssl: "on", ssl_cert_file: cert_file, ssl_key_file: key_file, ssl_ca_file: ca_file, hba_file },
    }),
    startNats({ settings: { tls: { cert_file, key_file, ca_file, verify: true, timeout: 30 } } }),
  ]);
});
after(async () => {
  await Promise.all([postgres?.stop(), nats?.stop()]);
  rmSync(served, { recursive: true });
});

test("the bank works on stores that want TLS, a client certificate and a password", async (t) => {
  await assert.rejects(new pg.Client(postgres.url()).connect(), /no encryption/);
  const env = { CUFFLINK_DATABASE_URL: databaseUrl(), CUFFLINK_NATS_URL: natsUrl(), CUFFLINK_NATS_TLS_DIR: client };
  const up = await startCufflink({ args: ["--example"], env });
  t.after(() => up.stop());
  const session = await connect(up.url);
  await useBank(session, 10_000).finally(() => session.close());
});

async function complaintOf(t: TestContext, env: Env, expected: RegExp): Promise<void> {
  const right = { CUFFLINK_DATABASE_URL: databaseUrl(), CUFFLINK_NATS_URL: natsUrl(), CUFFLINK_NATS_TLS_DIR: client };
  const broker = spawnPart("broker", { ...right, CUFFLINK_LISTENERS: `127.0.0.1:${await reservePort()}`, ...env });
  t.after(() => broker.kill());
  await broker.until(() => expected.test(broker.stderr));
  assert.ok(broker.child.alive);
  for (const url of [postgres.url(), nats.url]) assert.ok(!broker.stderr.includes(new URL(url).password));
}

test("a store whose certificate is from another authority is not used, and the log says so", async (t) => {
  await complaintOf(
    t,
    { CUFFLINK_DATABASE_URL: databaseUrl(other.file) },
    /PostgreSQL.*certificate|certificate.*PostgreSQL/,
  );
  await complaintOf(t, { CUFFLINK_NATS_TLS_DIR: mount(scratchFolder(), ofClient, other.cert) }, /NATS at.*certificate/);
});

test("a wrong password for NATS is named as such", async (t) => {
  await complaintOf(t, { CUFFLINK_NATS_URL: natsUrl().replace("@", "x@") }, /NATS at.*Authorization/i);
});

test("a store whose certificate is for another name is not used", async (t) => {
  for (const [name, text] of Object.entries(authority.issue("DNS:elsewhere"))) writeFileSync(join(served, name), text);
  await nats.restart();
  await complaintOf(t, {}, /NATS at.*does not match/);
  await postgres.restart();
  await complaintOf(t, {}, /does not match.*PostgreSQL|PostgreSQL.*does not match/);
});
