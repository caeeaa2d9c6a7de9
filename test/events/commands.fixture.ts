import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually, runCli, spawnCli } from "../harness/index.ts";
import type { System } from "./system.fixture.ts";

export function testCommands({ admin, cliEnv: env }: System): void {
  const cli = (...args: string[]) => runCli(args, { env });

  test("subscribe prints what post sends, and says where to go on from", async (t) => {
    const subscriber = spawnCli(["subscribe", "CLI\\..*", "--filter", "N > 1"], { env });
    t.after(() => subscriber.kill());
    await subscriber.until(() => subscriber.stderr.includes("Subscribed"));
    await admin.post("CLI.A", { N: 1 });
    assert.deepEqual(await cli("post", "CLI.A\nB", "N=2", "WHO=a=b"), { status: 0, stdout: "", stderr: "" });
    await subscriber.until(() => subscriber.stdout.endsWith("\n"));
    assert.equal(await subscriber.stop("SIGINT"), 0);
    const { name, data } = JSON.parse(subscriber.stdout);
    assert.deepEqual([name, data], ["CLI.A\nB", { N: 2, WHO: "a=b" }]);

    for (const N of [3, 4]) await admin.post("CLI.C", { N });
    const after = /--after (\S+)/.exec(subscriber.stderr)?.[1] as string;
    const later = await cli("subscribe", "CLI\\..*", "--after", after, "--count", "1");
    assert.deepEqual([later.status, JSON.parse(later.stdout).data], [0, { N: 3 }]);
    const refused = await cli("subscribe", "A(B");
    assert.deepEqual([refused.status, /never closed/.test(refused.stderr)], [2, true]);
  });

  test("trigger adds, lists and removes, and shows a name without obeying it", async () => {
    assert.equal((await cli("trigger", "add", "cli", "T.*", "NOWHERE", "--filter", "N > 1")).status, 0);
    await admin.post("T\x1b[2J\n", { N: 2 });
    await eventually(async () => {
      const { stdout } = await cli("trigger", "list");
      assert.match(stdout, /^cli +T\.\* +N > 1 +NOWHERE +1 +1$/m);
      assert.match(stdout, /^cli +\S+ +T\\x1b\[2J\\x0a .*TPENOENT/m);
    });
    assert.equal((await cli("trigger", "remove", "cli")).status, 0);
    assert.equal((await cli("trigger", "list", "--json")).stdout, '{"triggers":[]}\n');
  });
}
