import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { eventually, runCli, Supervised, scratchFolder, startPostgres } from "../harness/index.ts";
import { CLI } from "../harness/programs.ts";

const stops: (() => Promise<unknown>)[] = [];
after(async () => {
  for (const stop of stops.toReversed()) await stop();
});

function start(words: string, env = {}): Supervised {
  const part = new Supervised([CLI, ...words.split(" ")], env);
  stops.push(() => part.kill());
  return part;
}

test("a relay, an adapter and a listener find each other by Jolt's flags and jrly.config", async () => {
  const postgres = await startPostgres();
  stops.push(() => postgres.stop());
  const env = { CUFFLINK_DATABASE_URL: postgres.url(), CUFFLINK_SECURITY: "user", CUFFLINK_PORT: "1" };
  const listener = start("listener -n //127.0.0.1:0 -m2 -M 4 -x10 -T 15 -d /dev/tcp -c 1000", env);
  const port = Number((await listener.ready()).address.split(":")[1]);
  assert.match(listener.stderr, /-c is a compression threshold.*-d has no effect/s);
  const adapter = start(`adapter -l 0x000200007F000001 -c 0x0002${port.toString(16).padStart(4, "0")}7F000001`);
  const { address } = await adapter.ready();

  const folder = scratchFolder();
  const config = [
    `LOGDIR=${folder}`,
    "ACCESS_LOG=access",
    "LISTEN=//127.0.0.1:0",
    `CONNECT=${address}`,
    "SOCKETTIMEOUT=1",
  ];
  writeFileSync(join(folder, "jrly.config"), config.join("\r\n"));
  const relay = start(`relay -f ${join(folder, "jrly.config")}`);
  const url = `http://${(await relay.reached("starting")).address}/v1/security`;
  await eventually(async () => assert.deepEqual(await (await fetch(url)).json(), { level: "user" }));
  assert.match(relay.stderr, /jrly\.config:5: warning: "SOCKETTIMEOUT"/);
  await eventually(() => readFileSync(join(folder, "access"), "utf8").includes("/v1/security"));
});

test("a wrong flag or file is wrong usage, and -Z does not start without TLS", async () => {
  const cases: [string, RegExp][] = [
    ["listener -x0", /-x "0" gives multiplex, which must be a whole number from 1/],
    ["listener -Z 128", /-Z requires TLS/],
    ["adapter -l 2000", /-l "2000" must be \/\/host:port/],
    ["relay -f -", /standard input:1: error: LISTEN "a:99999" has a port above 65535/],
  ];
  for (const [words, expected] of cases) {
    const { status, stderr } = await runCli(words.split(" "), { input: "LISTEN=a:99999\nCONNECT=127.0.0.1:1" });
    assert.match(stderr, expected);
    assert.equal(status, 2);
  }
});
