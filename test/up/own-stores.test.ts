import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { connect } from "../../sdk/client-node/index.ts";
import {
  descendantsOf,
  environmentOf,
  eventually,
  isAlive,
  startCufflink,
  startNats,
  startPostgres,
  type TestCufflink,
  type TestNats,
  type TestPostgres,
} from "../harness/index.ts";

const ADMIN_PASSWORD = "an admin's password";
const APP_PASSWORD = "the application's";

describe("cufflink up with stores, passwords, replicas and a pool of the user's choice", () => {
  let postgres: TestPostgres;
  let nats: TestNats;
  let up: TestCufflink;
  const handlers = async () => (await up.status()).filter(({ name }) => name === "handler");
  before(async () => {
    [postgres, nats] = await Promise.all([startPostgres(), startNats()]);
    const env = {
      CUFFLINK_DATABASE_URL: postgres.url(),
      CUFFLINK_NATS_URL: nats.url,
      CUFFLINK_ADMIN_PASSWORD: ADMIN_PASSWORD,
      CUFFLINK_APP_PASSWORD: APP_PASSWORD,
      CUFFLINK_SETTLE_MS: "200",
    };
    const args = ["--security", "app-password", "--replicas", "2", "--multiplex", "1", "--max-handlers", "2"];
    up = await startCufflink({ args, env });
  });
  after(async () => {
    await up?.stop();
    await Promise.all([postgres.stop(), nats.stop()]);
  });

  it("starts no embedded server, and neither shows nor stores what it was given", () => {
    assert.deepEqual(
      descendantsOf(up.pid).filter(({ name }) => /postgres|nats/.test(name)),
      [],
    );
    assert.equal(existsSync(join(up.data, "postgres")), false);
    const written = up.stderr + readFileSync(join(up.data, "env"), "utf8");
    for (const secret of [postgres.url(), nats.url, "an admin", "the application"])
      assert.ok(!written.includes(secret));
  });

  it("runs the replicas", async () => {
    const replicas = ["repository", "repository", "coordinator", "coordinator", "broker", "broker"];
    const expected = ["relay", "listener", "listener", "handler", ...replicas].map((name) => `${name} ready`);
    await eventually(async () =>
      assert.deepEqual(
        (await up.status()).map(({ name, state }) => `${name} ${state}`),
        expected,
      ),
    );
  });

  it("gives a secret only to the parts that need it", async () => {
    const components = await up.status();
    const holders = (variable: string) => {
      const holding = components.filter(({ pid }) => environmentOf(pid).includes(`CUFFLINK_${variable}=`));
      return [...new Set(holding.map(({ name }) => name))];
    };
    assert.deepEqual(holders("ADMIN_PASSWORD"), ["listener"]);
    assert.deepEqual(holders("APP_PASSWORD"), ["listener"]);
    assert.deepEqual(holders("INNER_SECRET").sort(), ["broker", "coordinator", "handler", "listener", "repository"]);
    assert.deepEqual(holders("RELAY_SECRET").sort(), ["handler", "listener", "relay"]);
    assert.deepEqual(holders("SERVER_SECRET"), ["repository"]);
    assert.deepEqual(holders("NATS_URL"), ["broker"]);
    assert.deepEqual(holders("DATABASE_URL").sort(), ["broker", "coordinator", "listener", "repository"]);
  });

  it("starts and retires handlers as sessions come and go", async () => {
    await assert.rejects(connect(up.url), { errno: "TPEPERM" });
    const sessions = await Promise.all([1, 2].map(() => connect(up.url, { appPassword: APP_PASSWORD })));
    const grown = await handlers();
    await Promise.all(sessions.map((session) => session.close()));
    assert.deepEqual(
      grown.map(({ sessions }) => sessions),
      [1, 1],
    );
    await eventually(() => grown.filter(({ pid }) => isAlive(pid)).length === 1);
    await eventually(async () => (await handlers()).length === 1);
  });
});
