import assert from "node:assert/strict";
import { copyFileSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { before, describe, it, test } from "node:test";
import { pathToFileURL } from "node:url";
import { packagePath, packageVersion } from "../../lib/part/package.ts";
import { descendantsOf } from "../harness/index.ts";
import { allEnd, balances, transfer } from "../up/up.fixture.ts";
import { accountsToTry, pressCtrlC, User } from "./user.fixture.ts";

const INSTALL_TIMEOUT_MS = 600_000;

const APP = `
  import { connect } from "cufflink/client";
  import "cufflink/jolt";
  import "cufflink/server";
  import "cufflink/server/conformance";
  const session = await connect(process.argv[1]);
  console.log((await session.call("TOUPPER", { STRING: "from an app" })).data.STRING);
  await session.close();
`;

async function installAndCall(user: User, folder: string, ...installArgs: string[]): Promise<void> {
  const project = user.folder(folder);
  await user.run(project, "npm", "install", "--no-audit", "--no-fund", ...installArgs);
  // Without --no-install, npx would look in the registry for a package that had failed to install.
  const up = user.start(project, "npx", "--no-install", "cufflink", "up", "--example", "--port", "0");
  try {
    const url = await up.until(() => /^ready (\S+)$/m.exec(up.stdout)?.[1] ?? false);
    const call = ["--no-install", "cufflink", "call", "--url", url, "TOUPPER", "STRING=hello"];
    assert.match(await user.run(project, "npx", ...call), /HELLO/);
    assert.equal(await user.run(project, "node", "--input-type=module", "--eval", APP, url), "FROM AN APP\n");
    const script = /src="(.+?)"/.exec(await (await fetch(`${url}/editor`)).text())[1];
    assert.match(await (await fetch(new URL(script, `${url}/editor`))).text(), /Repository Editor/);
    await transfer(url, 10000, 20000, "100.00");
    assert.deepEqual(await balances(url, 10000, 20000), ["$900.00", "$1100.00"]);
    // As a script or a service manager stops it: the signal goes to npx alone.
    const processes = descendantsOf(up.pid);
    process.kill(up.pid, "SIGTERM");
    await allEnd(processes);
  } finally {
    await pressCtrlC(up);
  }
  assert.equal(statSync(user.home).mode & 0o777, 0o700);
}

describe("under a home that is closed to others", () => {
  const [first, ...others] = accountsToTry().map((account) => ({ name: account.name, user: new User(account) }));
  const { user } = first;
  const tarball = `cufflink-${packageVersion}.tgz`;
  let checkout: string;
  before(async () => {
    checkout = await user.checkout();
  });

  it(`make run in a fresh clone shows a transfer, and serves until Ctrl-C, as ${first.name}`, async () => {
    const make = user.start(checkout, "make", "run", "ARGS=--port 0");
    try {
      await make.until(() => make.stdout.includes("Serving until Ctrl-C"), INSTALL_TIMEOUT_MS);
      assert.match(make.stdout, /200 .*"SBALANCE":\["\$999\.00","\$1001\.00"\]/);
      assert.deepEqual(await balances(/^ready (\S+)$/m.exec(make.stdout)[1], 10000), ["$999.00"]);
    } finally {
      await pressCtrlC(make);
    }
    assert.equal(await user.run(checkout, "git", "status", "--porcelain"), "");
  });

  it("make pack writes both tarballs, with the editor and without tests", async () => {
    await user.run(checkout, "make", "pack");
    const files = await user.run(checkout, "tar", "-tzf", tarball);
    assert.match(files, /editor\/.*index\.html/);
    assert.doesNotMatch(files, /\.(test|fixture)\.|\.cufflink/);
    assert.ok(statSync(join(checkout, `cufflink-client-${packageVersion}.tgz`)).isFile());
  });

  for (const each of [first, ...others]) {
    it(`the tarball works in an empty folder, with no install script, as ${each.name}`, async () => {
      copyFileSync(join(checkout, tarball), join(each.user.home, tarball));
      await installAndCall(each.user, "from-tarball", "--ignore-scripts", join(each.user.home, tarball));
    });
  }

  it("an install from a git URL works in an empty folder", async () => {
    await installAndCall(user, "from-git", `git+${pathToFileURL(checkout)}`);
  });
});

test("the lock file names no registry, so it serves behind any mirror", () => {
  assert.doesNotMatch(readFileSync(packagePath("package-lock.json"), "utf8"), /"resolved":/);
});
