import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, type TestContext, test } from "node:test";
import { TrunkRequestBatch } from "../../lib/gen/cufflink/v1/trunk.ts";
import { dialPipe } from "../../lib/grpc/pipes.ts";
import { encodeFrame } from "../../lib/link/batch.ts";
import { connect, type Session } from "../../sdk/client-node/index.ts";
import {
  type Env,
  eventually,
  reservePort,
  SECRETS,
  type Supervised,
  scratchFolder,
  spawnPart,
  startCufflink,
  startWire,
  type TestCufflink,
} from "../harness/index.ts";
import { keepBusy, transfer, useBank } from "./bank.fixture.ts";
import { knock, WITHOUT_TLS } from "./ports.fixture.ts";

const AS_RELAY = { "cufflink-secret": SECRETS.CUFFLINK_RELAY_SECRET };
let up: TestCufflink;
let shared: Supervised;
let sharedAddress: string;

function spawn(t: TestContext, name: string, env: Env): Supervised {
  const part = spawnPart(name, { CUFFLINK_ACCESS_LOG: "stdout", ...env });
  t.after(() => part.kill());
  return part;
}

const adapterEnv = (): Env => ({ CUFFLINK_LISTENERS: up.env.CUFFLINK_LISTENERS, CUFFLINK_ACCESS_LOG: "stdout" });
const linesOf = (log: string) =>
  log
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
const trunksOpenedAt = ({ stdout }: Supervised) =>
  linesOf(stdout).filter(({ event, to }) => event === "open" && to !== "listener");

async function sessionAt(t: TestContext, relay: Supervised, scheme = "http"): Promise<Session> {
  const session = await connect(`${scheme}://${(await relay.ready()).address}`);
  t.after(() => session.close().catch(() => {}));
  return session;
}

before(async () => {
  up = await startCufflink({ args: ["--example"] });
  shared = spawnPart("adapter", adapterEnv());
  sharedAddress = (await shared.ready()).address;
});
after(async () => {
  await shared?.kill();
  await up?.stop();
});

test("a relay that starts before its adapter serves calls, transactions and events once that is there", async (t) => {
  const [dead, port] = [await reservePort(), await reservePort()];
  const relay = spawn(t, "relay", { CUFFLINK_ADAPTERS: `127.0.0.1:${dead},127.0.0.1:${port}` });
  await relay.reached("starting");
  const adapter = spawn(t, "adapter", { ...adapterEnv(), CUFFLINK_PORT: String(port) });
  const session = await sessionAt(t, relay);
  await useBank(session, 10_000);
  const large = new Uint8Array(3 * 1024 * 1024).fill(7);
  for (const { data } of await Promise.all(Array.from({ length: 6 }, () => session.call("ECHO", { CARRAY: large })))) {
    assert.equal(Buffer.compare(data.CARRAY as Uint8Array, large), 0);
  }
  const pids = (await up.status()).map(({ pid }) => pid);
  assert.ok(pids.includes(adapter.pid) && pids.includes(relay.pid));
  await session.close();
});

test("the adapter serves only relays, and leads only to the handlers of the roster", async (t) => {
  const components = await up.status();
  const { id, address } = components.find(({ name }) => name === "handler") ?? assert.fail();
  const trunk = (peer: string, secret: object = AS_RELAY) =>
    knock(sharedAddress, "Handler/Trunk", { ...secret, "cufflink-peer": peer });
  const wire = await startWire(address.split(":")[1] as string);
  t.after(() => wire.close());
  assert.equal(await trunk(id), "served");
  assert.equal(await trunk(id, {}), "unknown-caller");
  const others = [wire.address, "", components.find(({ name }) => name === "coordinator")?.id as string];
  assert.deepEqual(await Promise.all(others.map((peer) => trunk(peer))), ["unavailable", "unavailable", "unavailable"]);
  assert.equal(wire.dials, 0);
  assert.equal(await knock(sharedAddress, "Coordinator/Coordinate", AS_RELAY), "unsupported");
});

test("a relay's new link replaces its stale one at once, and leaves other relays' alone", async (t) => {
  const { id } = (await up.status()).find(({ name }) => name === "handler") ?? assert.fail();
  const open = async (relay: string) => {
    const headers = { ...AS_RELAY, "cufflink-relay": relay };
    const pipe = dialPipe(sharedAddress, "/cufflink.v1.Handler/Trunk", { peerId: id, headers, asClient: WITHOUT_TLS });
    t.after(() => pipe.close());
    const link = { closedBy: "" };
    await new Promise((onMessage) => {
      pipe.listen({ onMessage, onPipeClosed: ({ message }) => Object.assign(link, { closedBy: message }) });
      pipe.write(encodeFrame(TrunkRequestBatch, { channel: 1, body: { $case: "dismiss", value: {} } }), () => {});
    });
    return link;
  };
  const [stale, neighbour, fresh] = [await open("relay-1"), await open("relay-2"), await open("relay-1")];
  assert.match(await eventually(() => stale.closedBy || false), /replaced/);
  assert.deepEqual([neighbour.closedBy, fresh.closedBy], ["", ""]);
});

/** A relay whose trunk is known to go through `first`, and which has the shared adapter to fall back on. */
async function relayThrough(t: TestContext, first: string): Promise<{ session: Session; url: string }> {
  const spare = await startWire(sharedAddress.split(":")[1] as string);
  t.after(() => spare.close());
  spare.cut();
  const relay = spawn(t, "relay", { CUFFLINK_ADAPTERS: `${first},${spare.address}`, CUFFLINK_ACCESS_LOG: "off" });
  const session = await sessionAt(t, relay);
  spare.mend();
  return { session, url: `http://${(await relay.ready()).address}` };
}

test("an adapter drains under load, and no call or transaction fails", async (t) => {
  const adapter = spawn(t, "adapter", adapterEnv());
  const { session, url } = await relayThrough(t, (await adapter.ready()).address);
  const rest = async () => {
    const init = { method: "POST", headers: { "content-type": "application/json" }, body: '{"STRING":"hi"}' };
    assert.deepEqual(await (await fetch(`${url}/v1/services/TOUPPER`, init)).json(), {
      code: 0,
      data: { STRING: "HI" },
    });
  };
  const load = keepBusy([rest, () => transfer(session, 10_001), async () => (await connect(url)).close()]);
  t.after(() => load.stop());
  await load.progress();
  assert.equal(trunksOpenedAt(adapter).length, 1);
  assert.equal(await adapter.stop(), 0);
  await load.progress();
  assert.deepEqual(await load.stop(), []);
  await session.close();
});

for (const [account, how] of [
  [10_002, "cut"],
  [10_003, "silence"],
] as const) {
  test(`sessions and subscriptions move to another adapter after a link's ${how}`, async (t) => {
    const wire = await startWire(sharedAddress.split(":")[1] as string);
    t.after(() => wire.close());
    const { session } = await relayThrough(t, wire.address);
    const inside = await connect(up.url);
    t.after(() => inside.close());
    const heard: string[] = [];
    await session.subscribe("BANK\\..*", { filter: `ACCOUNT_ID == ${account}` }, ({ name }) => void heard.push(name));
    wire[how]();
    await transfer(inside, account);
    await eventually(() => assert.deepEqual(heard, ["BANK.WITHDRAWAL"]));
    await transfer(session, account);
    await session.close();
  });
}

test("the logs have every request and link, and no token, query string or payload", async (t) => {
  const [accessFile, errorFile] = [join(scratchFolder(), "access.log"), join(scratchFolder(), "error.log")];
  const files = { CUFFLINK_ACCESS_LOG: accessFile, CUFFLINK_ERROR_LOG: errorFile, CUFFLINK_LOG_LEVEL: "debug" };
  const relay = spawn(t, "relay", { CUFFLINK_ADAPTERS: sharedAddress, ...files });
  const url = `http://${(await relay.ready()).address}`;
  const post = (path: string, body: object, headers = {}) =>
    fetch(url + path, {
      method: "POST",
      headers: { "content-type": "application/json", ...headers },
      body: JSON.stringify(body),
    });
  const { token } = await (await post("/v1/sessions", {})).json();
  const authorization = `Bearer ${token}`;
  await post("/v1/services/TOUPPER?q=hush", { STRING: "hush" }, { authorization });
  await post("/v1/services/hush", {});
  await post("/hush", {}, { origin: "https://example.com" });
  await (await fetch(`${url}/v1/events?expr=hush`)).body?.cancel();
  for (const scheme of ["http", "grpc"]) await (await sessionAt(t, relay, scheme)).close();
  assert.equal(await relay.stop(), 0);

  const [access, errors] = [readFileSync(accessFile, "utf8"), readFileSync(errorFile, "utf8")];
  const summary = ({ source, route = "-", service = "-", status }: Record<string, unknown>) =>
    `${source} ${route} ${service} ${status}`;
  assert.deepEqual(linesOf(access).map(summary).sort(), [
    "127.0.0.1 - - 403",
    "127.0.0.1 /cufflink.v1.Gateway/Connect - OK",
    "127.0.0.1 /v1/connect - 101",
    "127.0.0.1 /v1/events - 200",
    "127.0.0.1 /v1/services/:name - 404",
    "127.0.0.1 /v1/services/:name TOUPPER 200",
    "127.0.0.1 /v1/sessions - 200",
  ]);
  assert.ok(linesOf(errors).some(({ msg }) => msg === "ready"));
  assert.equal(relay.stdout + relay.stderr, "");
  await eventually(() => linesOf(shared.stdout).some(({ event, bytesIn }) => event === "close" && bytesIn > 0));
  const written = access + errors + shared.stdout + shared.stderr;
  for (const secret of ["hush", "HUSH", token, ...Object.values(SECRETS)]) assert.ok(!written.includes(secret), secret);
});
