import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { describe, it } from "node:test";
import { packagePath, packageVersion } from "../../lib/part/package.ts";
import { type Env, reservePort, runCli, scratchFolder } from "../harness/index.ts";

async function assertFails(args: string[], status: number, message: RegExp, env: Env = {}): Promise<string> {
  const result = await runCli(args, { env, cwd: scratchFolder() });
  assert.match(result.stderr, message);
  assert.deepEqual([result.status, result.stdout], [status, ""]);
  assert.doesNotMatch(result.stderr, /^\s+at /m);
  return result.stderr;
}

describe("the command line", { concurrency: 2 }, () => {
  it("prints its version, and help with examples", async () => {
    assert.deepEqual(await runCli(["--version"]), { status: 0, stdout: `${packageVersion}\n`, stderr: "" });
    const help = await runCli(["--help"]);
    assert.equal(help.status, 0);
    assert.match(help.stdout, /Examples:\n {2}cufflink up --example/);
  });

  it("lists a part's secrets in its help, and gives them no flag", async () => {
    const { stdout } = await runCli(["help", "listener"]);
    assert.match(stdout, /--multiplex <N>/);
    assert.match(stdout, /CUFFLINK_ADMIN_PASSWORD/);
    assert.doesNotMatch(stdout, /--admin-password|--database-url/);
  });

  it("exits with 2 for wrong usage", async () => {
    await assertFails(["stauts"], 2, /unknown command 'stauts'\n\(Did you mean status\?\)/);
    await assertFails(
      ["repository", "--port", "http"],
      2,
      /--port must be a whole.*\nCUFFLINK_DATABASE_URL must be set/,
    );
    await assertFails(["status"], 2, /set CUFFLINK_ADMIN_PASSWORD/);
  });

  it("exits with 2 for a wrong argument, before it connects", async () => {
    await assertFails(["tx", "show", "42"], 2, /not a transaction's id/);
    await assertFails(["call", "TOUPPER", "hello"], 2, /field 1 is not NAME=VALUE/);
    await assertFails(["call", "--url", "localhost:8080", "TOUPPER"], 2, /take a URL such as/);
    await assertFails(["load", "a.bulk", "//127.0.0.1:1"], 2, /give one FILE/);
  });

  it("converts a file with no server, and names one that it cannot read", async () => {
    const { status, stdout } = await runCli(["convert", packagePath("examples", "bank", "bank.bulk")]);
    const params = [{ name: "STRING", type: "string", access: "inout", count: 1 }];
    const toUpper = { name: "TOUPPER", package: "BULKPKG", exported: true, inbuf: "STRING", outbuf: "STRING", params };
    assert.deepEqual([status, JSON.parse(stdout).services[0]], [0, toUpper]);
    await assertFails(["convert", "absent.bulk"], 1, /cannot read absent\.bulk: no such file/);
  });

  it("exits with 1 and names the address when nothing listens there", async () => {
    const address = `127.0.0.1:${await reservePort()}`;
    await assertFails(["status", "--url", `http://${address}`], 1, new RegExp(address), {
      CUFFLINK_ADMIN_PASSWORD: "x",
    });
  });
});

describe("cufflink up", { concurrency: 2 }, () => {
  it("reports a setting that a part would refuse once, before it makes anything", async () => {
    const data = join(scratchFolder(), "data");
    const env = { CUFFLINK_HEARTBEAT_MS: "soon" };
    await assertFails(["up", "--port", "0", "--data", data], 2, /^cufflink: CUFFLINK_HEARTBEAT_MS must .*\n$/, env);
    assert.equal(existsSync(data), false);
  });

  it("refuses databases that it cannot give", async () => {
    for (const name of ["shop,cufflink", "my-shop", "postgres"]) {
      await assertFails(["up", "--port", "0", "--databases", name], 2, /--databases must be a name that/);
    }
    const env = { CUFFLINK_DATABASE_URL: `postgres://127.0.0.1:${await reservePort()}/mine` };
    await assertFails(["up", "--port", "0", "--databases", "shop"], 2, /is for the embedded PostgreSQL/, env);
  });

  it("refuses a port that another program has", async (t) => {
    const server = createServer().listen(0, "127.0.0.1");
    t.after(() => server.close());
    await once(server, "listening");
    const { port } = server.address() as AddressInfo;
    await assertFails(["up", "--port", String(port)], 1, new RegExp(`port ${port} .* in use by another program`));
  });

  it("refuses data from another major version of PostgreSQL", async () => {
    const data = scratchFolder();
    mkdirSync(join(data, "postgres"));
    writeFileSync(join(data, "postgres", "PG_VERSION"), "12\n");
    writeFileSync(join(data, "passwords.json"), JSON.stringify({ admin: "a", postgres: "b", nats: "c" }));
    await assertFails(["up", "--port", "0", "--data", data], 1, /was made by PostgreSQL 12/);
  });
});
