// Two network namespaces of the test's own, joined by one cable. Neither has a way to the machine's network.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type TestContext, test } from "node:test";
import { type Env, eventually, NO_SECRETS, Program, SECRETS, scratchFolder } from "../harness/index.ts";
import { CLI } from "../harness/programs.ts";

const [INSIDE, DMZ] = ["192.0.2.1", "192.0.2.2"];
const ADAPTER = `${INSIDE}:7400`;
const RELAY_URL = "http://127.0.0.1:8080";

/** It lasts as long as its processes, so a test that is killed leaves none behind. */
async function newNamespace(t: TestContext) {
  const holder = new Program("unshare", ["--net", "sh", "-c", "echo there; exec cat"]);
  const programs = [holder];
  t.after(async () => {
    for (const program of programs.reverse())
      await program.stop(program.child.process.spawnargs.includes("up") ? "SIGTERM" : "SIGKILL");
  });
  await holder.until(() => holder.stdout !== "");
  const enter = ["--target", String(holder.pid), "--net"];
  const run = (command: string): string =>
    execFileSync("nsenter", [...enter, ...command.split(" ")], { encoding: "utf8" });
  run("ip link set lo up");
  const node = (args: readonly string[], env: Env = {}): Program => {
    programs.push(new Program("nsenter", [...enter, process.execPath, ...args], { env }));
    return programs.at(-1) as Program;
  };
  return { pid: holder.pid, run, node };
}

function checkTools(): void {
  assert.equal(process.getuid?.(), 0, "network namespaces need root, on Linux");
  for (const [tool, from] of Object.entries({
    ip: "iproute2",
    ss: "iproute2",
    unshare: "util-linux",
    nsenter: "util-linux",
  })) {
    assert.doesNotThrow(() => execFileSync(tool, ["-V"]), `this test needs ${tool}, from the package ${from}`);
  }
}

function asker(teller: Program): (command: string) => Promise<unknown> {
  let asked = 0;
  return async (command) => {
    const index = asked++;
    teller.child.process.stdin?.write(`${command}\n`);
    return JSON.parse(await teller.until(() => teller.stdout.split("\n").slice(0, -1)[index] ?? false));
  };
}

test("the bank works through the adapter's port alone, and again after the link is cut and restored", async (t) => {
  checkTools();
  const [dmz, inside] = [await newNamespace(t), await newNamespace(t)];
  inside.run(`ip link add cable type veth peer name cable netns ${dmz.pid}`);
  for (const [side, address] of [
    [inside, INSIDE],
    [dmz, DMZ],
  ] as const) {
    side.run(`ip address add ${address}/30 dev cable`);
    side.run("ip link set cable up");
  }

  const { CUFFLINK_RELAY_SECRET } = SECRETS;
  const relay = dmz.node([CLI, "relay", "--adapters", ADAPTER], { ...NO_SECRETS, CUFFLINK_RELAY_SECRET });
  const data = scratchFolder();
  const up = inside.node([CLI, "up", "--example", "--data", data]);
  await up.until(() => up.stdout.startsWith("ready"));
  const [, listeners = ""] = /CUFFLINK_LISTENERS=(.*)/.exec(readFileSync(join(data, "env"), "utf8")) ?? [];
  inside.node([CLI, "adapter", "--host", INSIDE, "--listeners", listeners]);
  await relay.until(() => relay.stderr.includes('"msg":"ready"'));
  const ask = asker(
    dmz.node(["--import", import.meta.resolve("tsx"), join(import.meta.dirname, "teller.fixture.ts"), RELAY_URL]),
  );

  const listening = inside
    .run("ss -Hltn")
    .trim()
    .split("\n")
    .map((line) => line.split(/\s+/)[3] as string);
  const open: string[] = [];
  for (const port of listening.map((address) => address.split(":").at(-1))) {
    if ((await ask(`reach ${INSIDE}:${port}`)) === "open") open.push(`${INSIDE}:${port}`);
  }
  assert.ok(listening.length > 10, listening.join());
  assert.deepEqual(open, [ADAPTER]);

  assert.equal(await ask("transfer 10000"), "committed");
  await eventually(async () => assert.deepEqual(await ask("heard"), [20_000]));

  inside.run("ip link set cable down");
  assert.ok(((await ask("balance 10000")) as { error?: string }).error);
  await relay.until(() => relay.stderr.includes("lost the listener"));
  assert.equal(await inside.node([CLI, "call", "DEPOSIT", "ACCOUNT_ID=20001", "SAMOUNT=1.00"]).exited, 0);
  inside.run("ip link set cable up");

  await eventually(async () => assert.equal(await ask("balance 10000"), "$999.99"), { timeoutMs: 60_000 });
  assert.equal(await ask("transfer 10000"), "committed");
  assert.equal(await ask("balance 20000"), "$1000.02");
  await eventually(async () => assert.deepEqual(await ask("heard"), [20_000, 20_001, 20_000]));
});
