// The parts started by hand, as a platform would start them, with an app server that uses no code of ours.
import assert from "node:assert/strict";
import { once } from "node:events";
import { after, before, test } from "node:test";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import { connect } from "../../sdk/client-node/index.ts";
import { eventually, reservePort, SECRETS, spawnPart, startNats, startPostgres } from "../harness/index.ts";
import { Health, rpc, ServerReflection, stockClient, v1 } from "./stock-grpc.fixture.ts";

const SERVICES = {
  relay: "Gateway",
  handler: "Handler",
  coordinator: "Coordinator",
  broker: "Broker",
  repository: "Repository",
  listener: "Listener",
};

const asServer = { secret: SECRETS.CUFFLINK_SERVER_SECRET };
const parts = [];
const cleanups = [];
const named = (name) => parts.filter((part) => part.name === name);
const healthOf = async (address) => {
  const client = stockClient(Health, address);
  return (await rpc(client, "check", {}).finally(() => client.close())).status;
};
let healthBeforeItsPeers;

before(async () => {
  const [postgres, nats] = await Promise.all([startPostgres(), startNats()]);
  cleanups.push(
    () => postgres.stop(),
    () => nats.stop(),
  );
  const ports = {};
  for (const name of Object.keys(SERVICES)) ports[name] = [await reservePort(), await reservePort()];
  const addresses = (name) => ports[name].map((port) => `127.0.0.1:${port}`).join(",");
  const env = {
    CUFFLINK_DATABASE_URL: postgres.url(),
    CUFFLINK_NATS_URL: nats.url,
    CUFFLINK_LISTENERS: addresses("listener"),
    CUFFLINK_REPOSITORIES: addresses("repository"),
    CUFFLINK_COORDINATORS: addresses("coordinator"),
    CUFFLINK_BROKERS: addresses("broker"),
    CUFFLINK_ADMIN_PASSWORD: "opensesame",
  };
  // The worst order: each part is up before any that it needs.
  for (const name of Object.keys(SERVICES)) {
    const replicas = ports[name].map((port) => spawnPart(name, { ...env, CUFFLINK_PORT: String(port) }));
    cleanups.unshift(() => Promise.all(replicas.map((replica) => replica.kill())));
    for (const program of replicas) parts.push({ name, program, ...(await program.reached("starting")) });
    healthBeforeItsPeers ??= await healthOf(parts[0].address);
  }
  await Promise.all(parts.map(({ program }) => program.ready()));
});

after(async () => {
  for (const cleanup of cleanups) await cleanup();
});

async function startStockServer(t, name, call) {
  const server = new Server();
  server.addService(v1.AppServer.service, { call });
  const port = await new Promise((resolve) =>
    server.bindAsync("127.0.0.1:0", ServerCredentials.createInsecure(), (_error, bound) => resolve(bound)),
  );
  const repository = stockClient(v1.Repository, named("repository")[0].address);
  const id = `${name}-${port}`;
  t.after(async () => {
    await rpc(repository, "withdraw", { advertId: id }, asServer);
    repository.close();
    server.forceShutdown();
  });
  const advert = { id, name, address: `127.0.0.1:${port}`, unary: true, offers: [{ service: name }] };
  const definition = {
    name,
    package: "STOCK",
    exported: true,
    inputType: "BUFFER_TYPE_STRING",
    outputType: "BUFFER_TYPE_STRING",
    parameters: [{ name: "STRING", type: "FIELD_TYPE_STRING", input: true, output: true, count: 1 }],
  };
  await rpc(repository, "advertise", { advert, definitions: [definition] }, asServer);
}

const textReply = (text) => ({ buffer: { fields: [{ name: "STRING", strings: [text] }] } });

async function sessionAt(t, relay, logon = {}) {
  const session = await connect(`http://${relay.address}`, logon);
  t.after(() => session.close());
  return session;
}

test("a part reports that it serves only once it can", async () => {
  assert.equal(healthBeforeItsPeers, "NOT_SERVING");
  for (const { name, address } of parts) assert.equal(await healthOf(address), "SERVING", name);
});

test("every part describes itself by reflection", async () => {
  for (const { name, address } of parts) {
    const client = stockClient(ServerReflection, address);
    const stream = client.serverReflectionInfo();
    const ask = async (request) => {
      stream.write(request);
      return (await once(stream, "data"))[0];
    };
    const service = `cufflink.v1.${SERVICES[name]}`;
    const listed = (await ask({ listServices: "*" })).listServicesResponse.service.map((each) => each.name);
    const more = name === "handler" ? ["cufflink.v1.TriggerTarget"] : [];
    assert.deepEqual(listed.sort(), [service, ...more, "grpc.health.v1.Health"]);
    const { fileDescriptorResponse } = await ask({ fileContainingSymbol: service });
    assert.ok(Buffer.concat(fileDescriptorResponse.fileDescriptorProto).includes(SERVICES[name]), name);
    stream.end();
    await once(stream, "status");
    client.close();
  }
});

test("two replicas of every part find each other", async (t) => {
  const admin = await sessionAt(t, named("relay")[0], { user: "admin", password: "opensesame" });
  await eventually(async () => {
    const { components } = await admin.admin({ $case: "status", value: {} }, "status");
    const ready = components.filter(({ state }) => state === "ready").map(({ pid }) => pid);
    assert.deepEqual(ready.sort(), parts.map(({ program }) => program.pid).sort());
  });
});

test("calls through either relay are spread over the servers of a service", async (t) => {
  for (const label of ["first", "second"]) {
    await startStockServer(t, "WHO", (_call, respond) => respond(null, textReply(label)));
  }
  for (const relay of named("relay")) {
    const session = await sessionAt(t, relay);
    const answered = new Set();
    await eventually(async () => answered.add((await session.call("WHO", { STRING: "" })).data.STRING).size === 2, {
      intervalMs: 0,
    });
  }
});

test("a unary server gets the caller, the deadline and the cancellation", async (t) => {
  const arrivals = [];
  await startStockServer(t, "WAIT", (call) => arrivals.push(call));
  const session = await sessionAt(t, named("relay")[0], { user: "ada" });
  const giveUp = new AbortController();
  const answer = session.call("WAIT", { STRING: "" }, { timeoutMs: 50_000, signal: giveUp.signal });
  const call = await eventually(() => arrivals[0] ?? false);
  assert.equal(call.request.caller.user, "ada");
  assert.ok(call.request.timeoutMs <= 50_000 && call.getDeadline() <= Date.now() + 51_000);
  giveUp.abort();
  await assert.rejects(answer, { errno: "TPGOTSIG", mayHaveRun: true });
  await eventually(() => call.cancelled);
});

test("a unary server's mistakes get their named errors, and its exceptions stay inside", async (t) => {
  await startStockServer(t, "WRONG", ({ request }, respond) => {
    if (request.buffer.fields[0].strings[0] === "throw") respond(new Error("the password is hunter2"));
    else respond(null, { buffer: { fields: [{ name: "STRING", integers: [1] }] } });
  });
  const session = await sessionAt(t, named("relay")[1]);
  await assert.rejects(session.call("WRONG", { STRING: "type" }), { errno: "TPEOTYPE", mayHaveRun: true });
  const error = await session.call("WRONG", { STRING: "throw" }).catch((thrown) => thrown);
  assert.equal(error.errno, "TPESVCERR");
  assert.doesNotMatch(error.message, /hunter2/);
});

test("a wrong address is named, with the cause", async () => {
  const port = await reservePort();
  for (const scheme of ["http", "grpc"]) {
    await assert.rejects(connect(`${scheme}://127.0.0.1:${port}`), {
      errno: "TPESYSTEM",
      message: new RegExp(`127\\.0\\.0\\.1:${port}.*ECONNREFUSED`),
    });
  }
});
