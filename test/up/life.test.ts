import assert from "node:assert/strict";
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { connect } from "../../sdk/client-node/index.ts";
import {
  descendantsOf,
  eventually,
  isAlive,
  runCli,
  scratchFolder,
  startCufflink,
  type TestCufflink,
} from "../harness/index.ts";
import { allEnd, balances, call, survivors, transfer } from "./up.fixture.ts";

const NATS = "nats-server";

// One data folder through two runs. The steps build on each other, because a start is costly.
describe("cufflink up --example", () => {
  let up: TestCufflink;
  const child = (name: string) =>
    descendantsOf(up.pid).find((row) => row.parent === up.pid && row.name.startsWith(name));
  before(async () => {
    up = await startCufflink({ args: ["--example"], data: join(scratchFolder(), "a folder's name") });
  });
  after(() => up.stop());

  it("prints only its ready line on stdout, and a transfer works at once", async () => {
    assert.match(up.stdout, /^ready http:\/\/127\.0\.0\.1:\d+\n$/);
    await transfer(up.url, 10000, 20000, "100.00");
    assert.deepEqual(await balances(up.url, 10000, 20000), ["$900.00", "$1100.00"]);
  });

  it("runs each part as its own process, beside a real PostgreSQL and NATS", async () => {
    const components = await up.status();
    const parts = ["broker", "coordinator", "handler", "listener", "relay", "repository"];
    assert.deepEqual(components.map(({ name }) => name).sort(), [...parts, "server", "server", "server"]);
    assert.deepEqual(new Set(components.map(({ state }) => state)), new Set(["ready"]));
    const children = descendantsOf(up.pid).map(({ pid }) => pid);
    assert.equal(new Set(components.map(({ pid }) => pid).filter((pid) => children.includes(pid))).size, 9);
    assert.ok(child("postgres") && child(NATS));
    assert.deepEqual(await up.query("SHOW fsync"), [{ fsync: "on" }]);
    assert.match((await up.cli(["status"])).stdout, /^handler +\d+ +ready +0 /m);
  });

  it("shows the generated admin password, and keeps passwords in private files", async () => {
    assert.ok(up.stderr.includes(`admin password: ${up.adminPassword}\n`));
    for (const file of ["env", "passwords.json", "nats.conf"]) {
      assert.equal(statSync(join(up.data, file)).mode & 0o777, 0o600, file);
    }
    const refused = await up.cli(["status"], { env: { CUFFLINK_ADMIN_PASSWORD: "wrong" } });
    assert.deepEqual([refused.status, refused.stdout], [1, ""]);
    assert.match(refused.stderr, /TPEPERM/);
  });

  it("refuses a second one on the same folder or port, with the reason", async () => {
    const [folder, port] = await Promise.all([
      runCli(["up", "--port", "0", "--data", up.data]),
      runCli(["up", "--port", new URL(up.url).port, "--data", scratchFolder()]),
    ]);
    assert.deepEqual([folder.status, port.status], [1, 1]);
    assert.ok(folder.stderr.includes(`in use by another cufflink up (pid ${up.pid})`), folder.stderr);
    assert.match(port.stderr, /port \d+ on 127\.0\.0\.1 is in use/);
    assert.ok(existsSync(join(up.data, "env")));
  });

  it("restarts PostgreSQL, NATS and a part after kill -9", async () => {
    const relay = (await up.status()).find(({ name }) => name === "relay");
    for (const { pid } of [child("postgres"), child(NATS), relay]) process.kill(pid, "SIGKILL");
    await eventually(() => up.stderr.match(/(PostgreSQL|NATS|relay) ended \(SIGKILL\)/g)?.length === 3);
    await eventually(() => transfer(up.url, 10001, 20001, "1.00"));
    await eventually(async () => assert.equal((await up.cli(["post", "BACK", "N=1"])).status, 0));
  });

  it("replaces parts that drain, and refuses no call meanwhile", async () => {
    const draining = (await up.status()).filter(({ name }) => ["relay", "handler", "repository"].includes(name));
    for (const { pid } of draining) process.kill(pid, "SIGTERM");
    while (draining.some(({ pid }) => isAlive(pid))) await call(up.url, "TOUPPER", { STRING: "x" });
    await call(up.url, "TOUPPER", { STRING: "x" });
    await eventually(async () => assert.equal((await up.status()).filter(({ state }) => state === "ready").length, 9));
  });

  it("takes all its children with it at kill -9, and the next one has the data", async () => {
    const { data, url, adminPassword } = up;
    assert.equal((await up.cli(["load", "-"], { input: "service=MINE\ninbuf=STRING\n" })).status, 0);
    const processes = descendantsOf(up.pid);
    await up.kill();
    up = await startCufflink({ args: ["--example", "--port", new URL(url).port], data });
    await allEnd(processes);
    assert.deepEqual([up.url, up.adminPassword], [url, adminPassword]);
    assert.deepEqual(await balances(up.url, 10000, 20000), ["$900.00", "$1100.00"]);
    assert.match((await up.cli(["export"])).stdout, /"name": "MINE"/);
  });

  it("stops in good order at Ctrl-C with a client connected, and leaves no process", async (t) => {
    const session = await connect(up.url);
    t.after(() => session.close().catch(() => {}));
    await session.subscribe("BANK\\..*", {}, () => {});
    const processes = descendantsOf(up.pid);
    assert.equal(await up.stop("SIGINT"), 0);
    assert.deepEqual(survivors(processes), []);
    assert.match(readFileSync(join(up.data, "postgres.log"), "utf8"), /database system is shut down\n$/);
    await assert.rejects(call(up.url, "TOUPPER", { STRING: "x" }), /fetch failed/);
  });
});
