import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { KiB, MiB } from "../../lib/limits/defaults.ts";
import { connect } from "../../sdk/client-node/index.ts";
import { type Server, ServiceFailure, serve, service } from "../../sdk/server/index.ts";
import { type CliOptions, eventually, scratchFolder, startCufflink, type TestCufflink } from "../harness/index.ts";

const MAX_MESSAGE_BYTES = 64 * KiB;

const everyType = {
  N: "integer[]",
  L: "long?",
  F: "float?",
  S: "string?",
  C: "carray?",
  ITEM: [{ SKU: "string", PRICE: "float" }],
} as const;

const services = [
  service("MIRROR", { input: everyType, output: everyType, run: (input) => input }),
  service("PLAIN", { input: { S: "string" }, output: { S: "string" }, run: (input) => input }),
  service("REFUSE", {
    failure: { WHY: "string" },
    run() {
      throw new ServiceFailure({ WHY: "on principle" }, 7);
    },
  }),
];

/** In the JSON form, another name for PLAIN. */
function alias(name: string, rest: object = {}): object {
  const params = [{ name: "S", type: "string", access: "inout" }];
  return { name, exported: true, inbuf: "FML32", target: "PLAIN", params, ...rest };
}

const json = (...definitions: object[]) => JSON.stringify({ services: definitions });
const bulk = (...names: string[]) => names.map((name) => `service=${name}\ninbuf=STRING\n`).join("");

let up: TestCufflink;
let server: Server;

async function succeeds(args: string[], options?: CliOptions): Promise<string> {
  const { status, stdout, stderr } = await up.cli(args, options);
  assert.deepEqual({ status, stderr }, { status: 0, stderr: "" });
  return stdout;
}

async function fails(args: string[], message: RegExp, options?: CliOptions): Promise<string> {
  const { status, stdout, stderr } = await up.cli(args, options);
  assert.match(stderr, message);
  assert.equal(status, 1);
  return stdout;
}

const exported = async (name: string) => JSON.parse(await succeeds(["export", "-p", name])).services;

before(async () => {
  up = await startCufflink({
    args: ["--min-handlers", "2"],
    env: { CUFFLINK_MAX_MESSAGE_BYTES: `${MAX_MESSAGE_BYTES}` },
  });
  const repositories = up.env.CUFFLINK_REPOSITORIES.split(",");
  const register = { package: "OWN" };
  server = await serve({ name: "mirror", services, register, repositories, logLevel: "error", handleSignals: false });
});

after(async () => {
  await server?.close();
  await up?.stop();
});

describe("cufflink call", { concurrency: 2 }, () => {
  it("gives each value its defined type, and prints what REST would", async () => {
    const fields = [
      "N=1",
      "L=9223372036854775807",
      "N=-2",
      "F=0.1",
      "S=007 = é",
      "C=AP8=",
      'ITEM={"SKU":"a","PRICE":1.1}',
    ];
    const printed = await succeeds(["call", "MIRROR", ...fields]);
    const data = {
      N: [1, -2],
      L: "9223372036854775807",
      F: 0.1,
      S: "007 = é",
      C: "AP8=",
      ITEM: [{ SKU: "a", PRICE: 1.1 }],
    };
    assert.deepEqual(JSON.parse(printed), { code: 0, data });
  });

  it("prints the code and data of a service that fails, and exits with 1", async () => {
    assert.equal(await fails(["call", "REFUSE"], /TPESVCFAIL/), '{"code":7,"data":{"WHY":"on principle"}}\n');
  });

  it("names an unknown service, an unknown field and a value that does not fit", async () => {
    assert.equal(await fails(["call", "NOPE"], /TPENOENT: .*NOPE/), "");
    assert.equal(await fails(["call", "MIRROR", "s=x"], /TPEITYPE: .*"s".*which has S/), "");
    assert.equal(await fails(["call", "MIRROR", "N=1.5"], /TPEITYPE: .*"N"/), "");
  });
});

describe("cufflink status", { concurrency: 2 }, () => {
  it("lists each part and app server, as JSON and as a table", async () => {
    const components = await up.status();
    const names = ["relay", "listener", "handler", "handler", "repository", "coordinator", "broker", "server"];
    assert.deepEqual(
      components.map(({ name, state }) => [name, state]),
      names.map((name) => [name, "ready"]),
    );
    assert.deepEqual([components.at(-1).pid, components.at(-1).label], [process.pid, "mirror"]);
    assert.match(
      await succeeds(["status"]),
      new RegExp(`^server mirror +${process.pid} +ready +${server.address}$`, "m"),
    );
  });

  it("is refused with a wrong password", async () => {
    assert.equal(await fails(["status"], /TPEPERM/, { env: { CUFFLINK_ADMIN_PASSWORD: "wrong" } }), "");
  });
});

describe("cufflink load and export", { concurrency: 2 }, () => {
  it("reaches the open sessions of every handler", async (t) => {
    const sessions = [await connect(up.url), await connect(up.url)];
    t.after(() => Promise.all(sessions.map((session) => session.close())));
    const callAll = (name: string) =>
      Promise.all(
        sessions.map((each) =>
          each.call(name, { S: "x" }).then(
            ({ data }) => data.S,
            (error) => error.errno,
          ),
        ),
      );
    const handlers = (await up.status()).filter(({ name }) => name === "handler");
    assert.deepEqual(
      handlers.map(({ sessions }) => sessions),
      [1, 1],
    );
    assert.deepEqual(await callAll("LIVE"), ["TPENOENT", "TPENOENT"]);

    await succeeds(["load", "-p", "LIVE", "-"], { input: json(alias("LIVE"), alias("GOES")) });
    assert.deepEqual(await callAll("LIVE"), ["x", "x"]);

    const summary = await succeeds(["load", "-p", "LIVE", "-"], { input: json(alias("LIVE", { exported: false })) });
    assert.equal(summary, "changed  LIVE\nremoved  GOES\n0 added, 1 changed, 0 unchanged, 0 skipped, 1 removed\n");
    await eventually(async () => assert.deepEqual(await callAll("LIVE"), ["TPENOENT", "TPENOENT"]));
  });

  it("takes the flags and the address of jbld, and skips a service of another package", async () => {
    const file = join(scratchFolder(), "two.bulk");
    writeFileSync(file, bulk("NEW", "MIRROR"));
    const words = ["-u", "admin", "-r", "admin", `//${new URL(up.url).host}`, file];
    const options = { env: { CUFFLINK_URL: undefined } };
    assert.match(await succeeds(["load", "-n", ...words], options), /^Nothing was loaded.* 1 added/m);
    assert.match(
      await succeeds(["load", ...words], options),
      /^added +NEW\nskipped +MIRROR, which is in package OWN\n/,
    );
    assert.deepEqual(await exported("BULKPKG"), [
      { name: "NEW", package: "BULKPKG", exported: false, inbuf: "STRING", outbuf: "STRING", params: [] },
    ]);
  });

  it("previews a load of several files, and marks what would break callers", async () => {
    const folder = scratchFolder();
    const files = {
      "old.bulk": `service=SIZED\ninbuf=VIEW\ninview=v\nparam=id\ntype=string\naccess=in\n${bulk("SHOWN", "DROPPED")}`,
      jrepository: "add SVC/SIZED:bt=VIEW:vn=v:bp:pn=id:pt=string:pa=wr:ep:\nadd SVC/SHOWN:ex=1:bt=STRING:\n",
      views: "VIEW v\nstring id - 1 - 9 -\nEND\n",
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    await succeeds(["load", "-p", "PREVIEW", "old.bulk"], { cwd: folder });
    const before = await exported("PREVIEW");
    const preview = await succeeds(["load", "-n", "-p", "PREVIEW", "views", "jrepository"], { cwd: folder });
    assert.deepEqual(preview.trimEnd().split("\n"), [
      "changed  SIZED (breaks callers)",
      '  ! in requests, the size of "id" changes from unlimited to 8',
      "changed  SHOWN",
      "  - it becomes exported",
      "removed  DROPPED (breaks callers)",
      "Nothing was loaded. A load would give: 0 added, 2 changed, 0 unchanged, 0 skipped, 1 removed. " +
        "It would break the callers of 2 services",
    ]);
    await fails(["load", "-p", "PREVIEW", "views"], /VIEW file, which defines no service/, { cwd: folder });
    assert.deepEqual(await exported("PREVIEW"), before);
  });

  it("loads nothing of a file with an error, or for anyone but the admin", async () => {
    await fails(["load", "-p", "NONE", "-"], /^standard input:3: error: /, { input: `${bulk("GOOD")}service=BAD\n` });
    await fails(["load", "-p", "NONE", "-u", "guest", "-"], /TPEPERM/, { input: bulk("GOOD") });
    assert.deepEqual(JSON.parse((await up.cli(["export", "-p", "NONE"])).stdout), { services: [] });
  });

  it("refuses the rest of a load whose start went over another connection", async (t) => {
    const admin = await connect(up.url, { user: "admin", password: up.adminPassword });
    t.after(() => admin.close());
    const request = { services: [], packages: ["OWN"], dryRun: false, author: "" };
    await assert.rejects(
      admin.admin({ $case: "load", value: { request, index: 1, more: false } }, "loaded"),
      /cut off/,
    );
    assert.equal((await admin.describe("MIRROR")).package, "OWN");
  });
});

describe("cufflink tx", () => {
  it("lists an open transaction, shows a heuristic one, and forgets only that", async (test) => {
    const session = await connect(up.url);
    test.after(() => session.close());
    const id = await session.transaction(async (tx) => {
      assert.match(await succeeds(["tx", "list"]), new RegExp(`^${tx.id} +open +\\d+s +-$`, "m"));
      return tx.id;
    });
    await fails(["tx", "forget", id], /has no heuristic branch/);
    await up.query(`INSERT INTO cufflink_coordinator.branches VALUES ('${id}', 'shop', 'heuristic-rollback')`);
    const details = /^state +heuristic\n.*\nbranch +shop heuristic-rollback\ndetail .* rolled back by hand/m;
    assert.match(await succeeds(["tx", "show", id]), details);
    assert.equal((await up.cli(["tx", "forget", id])).status, 0);
    assert.equal(JSON.parse(await succeeds(["tx", "show", id, "--json"])).state, "committed");
    await fails(["tx", "show", id.replace(/-\w+-/, `-${"0".repeat(24)}-`)], /has no record/);
  });
});

describe("a repository that is larger than one request and one page", () => {
  it("is loaded and exported whole, and loading its export changes nothing", async () => {
    const params = Array.from(
      { length: 80 },
      (_, index) => `param=${`P${index}`.padEnd(120, "_")}\ntype=long\naccess=in\n`,
    );
    const names = Array.from({ length: 120 }, (_, index) => `LARGE${100 + index}`);
    const input = names.map((name) => bulk(name).replace("STRING", "FML32") + params.join("")).join("");
    assert.ok(names.length * params.length * 120 > Math.max(MiB, MAX_MESSAGE_BYTES));
    assert.match(await succeeds(["load", "-p", "LARGE", "-"], { input }), /^120 added, 0 changed/m);

    const all = await succeeds(["export"]);
    const { services } = JSON.parse(all);
    const converted = JSON.parse(await succeeds(["convert", "-p", "LARGE", "-"], { input }));
    assert.deepEqual(
      services.filter((each) => each.package === "LARGE"),
      converted.services,
    );
    const summary = `0 added, 0 changed, ${services.length} unchanged, 0 skipped, 0 removed\n`;
    assert.equal(await succeeds(["load", "-"], { input: all }), summary);
    assert.equal(await succeeds(["load", "-"], { input: await succeeds(["export", "--format", "bulk"]) }), summary);
  });
});
