import assert from "node:assert/strict";
import { after, test } from "node:test";
import { pino } from "pino";
import { reservePort } from "../../test/harness/index.ts";
import { OperationsPort } from "./operations.ts";

const log = pino({ level: "silent" });
const where = { host: "127.0.0.1", opsPort: await reservePort() };
const operations = new OperationsPort(log);
await operations.listen(where);
after(() => operations.close());

const ask = (path: string, method = "GET") => fetch(`http://${where.host}:${where.opsPort}${path}`, { method });
const probes = () => Promise.all(["/livez", "/startupz", "/readyz"].map(async (path) => (await ask(path)).status));

test("the three probes pass at different times of a process's life", async () => {
  assert.deepEqual(await probes(), [200, 503, 503]);
  operations.state = "starting";
  assert.deepEqual(await probes(), [200, 200, 503]);
  operations.state = "ready";
  assert.deepEqual(await probes(), [200, 200, 200]);
  operations.state = "draining";
  assert.deepEqual(await probes(), [200, 200, 503]);
});

test("a page that throws, an unknown path and another method each get their status", async () => {
  operations.addPage("/broken", () => Promise.reject(new Error("no")));
  assert.equal((await ask("/broken")).status, 500);
  assert.match(await (await ask("/healthz")).text(), /try \/livez, \/startupz, \/readyz/);
  assert.equal((await ask("/livez", "POST")).status, 405);
  assert.equal((await ask("/livez?verbose")).status, 200);
});

test("a port that is taken is named", async () => {
  await assert.rejects(
    new OperationsPort(log).listen(where),
    /cannot listen for probes on 127.0.0.1:\d+: .*EADDRINUSE/,
  );
});
