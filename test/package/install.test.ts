import assert from "node:assert/strict";
import { copyFileSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it, test } from "node:test";
import { pathToFileURL } from "node:url";
import { packagePath, packageVersion } from "../../lib/part/package.ts";
import { descendantsOf } from "../harness/index.ts";
import { allEnd, balances, transfer } from "../up/up.fixture.ts";
import { followReadme } from "./readme.fixture.ts";
import { followTutorial } from "./tutorial.fixture.ts";
import { accountsToTry, pressCtrlC, User } from "./user.fixture.ts";

/** An install spends much of its time waiting for the registry. */
const SIDE_BY_SIDE = { concurrency: 2 };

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
  const people = accountsToTry().map((account) => ({ name: account.name, user: new User(account), checkout: "" }));
  const [first, last] = [people[0], people.at(-1)];
  const tarballName = `cufflink-${packageVersion}.tgz`;
  const tarball = () => join(first.checkout, tarballName);
  before(async () => {
    for (const person of people) person.checkout = await person.user.checkout();
  });
  after(() => Promise.all(people.map(({ user }) => user.removeHome())));

  describe("the README's code works in a fresh clone", SIDE_BY_SIDE, () => {
    for (const person of people) {
      it(`as ${person.name}`, async () => {
        await followReadme(person.user, person.checkout);
        assert.equal(await person.user.run(person.checkout, "git", "status", "--porcelain"), "");
      });
    }
  });

  describe("make pack", () => {
    it("writes both tarballs, with the editor and without tests", async () => {
      await first.user.run(first.checkout, "make", "pack");
      const files = await first.user.run(first.checkout, "tar", "-tzf", tarball());
      assert.match(files, /^package\/dist\/pages\/editor\/index\.html$/m);
      assert.doesNotMatch(files, /\.(test|fixture)\.|\.cufflink/);
      assert.ok(statSync(join(first.checkout, `cufflink-client-${packageVersion}.tgz`)).isFile());
    });
  });

  describe("in an empty folder", SIDE_BY_SIDE, () => {
    it("an install from a git URL works", async () => {
      await installAndCall(first.user, "from-git", `git+${pathToFileURL(first.checkout)}`);
    });

    it(`the tutorial works, as ${last.name}`, async () => {
      const folder = last.user.folder("tutorial");
      copyFileSync(tarball(), join(folder, tarballName));
      await followTutorial(last.user, folder);
      const template = (root: string) => readdirSync(join(root, "cli", "init", "template"));
      assert.deepEqual(template(join(folder, "shop", "node_modules", "cufflink")), template(packagePath()));
    });

    it(`the tarball works with no install script, as ${first.name}`, async () => {
      await installAndCall(first.user, "from-tarball", "--ignore-scripts", tarball());
    });
  });
});

test("the lock file names no registry, so it serves behind any mirror", () => {
  assert.doesNotMatch(readFileSync(packagePath("package-lock.json"), "utf8"), /"resolved":/);
});
