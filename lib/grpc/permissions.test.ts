import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { connect as connectHttp2 } from "node:http2";
import { after, before, test } from "node:test";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { Component, ListenerDefinition, MemberFrame } from "../gen/cufflink/v1/listener.ts";
import { createLogger } from "../log/logger.ts";
import { identityOf } from "../part/credentials.ts";
import { packagePath } from "../part/package.ts";
import { FOR_RELAY_HEADER } from "./check-caller.ts";
import { dialLink } from "./dial.ts";
import { Identity, SECRET_HEADER } from "./identity.ts";
import { methodOf } from "./method.ts";
import { KINDS, PERMISSIONS } from "./permissions.ts";
import { dialPipe } from "./pipes.ts";
import { GrpcServer } from "./server.ts";

const log = createLogger("test", "silent");
const JOIN = methodOf(ListenerDefinition, "join");
const secretOf = (kind: string): string => `the-secret-of-every-${kind}`;
const secrets = Object.fromEntries(KINDS.map((kind) => [kind, [secretOf(kind), secretOf(`older-${kind}`)]]));
const as = (kind: string) => ({ [SECRET_HEADER]: secretOf(kind) });

const protoOf = (file: string): string => readFileSync(packagePath("proto/cufflink/v1", file), "utf8");
const INNER_RPCS = readdirSync(packagePath("proto/cufflink/v1"))
  .flatMap((file) => [...protoOf(file).matchAll(/^service (\w+) \{(.*?)^\}/gms)])
  .filter(([, service]) => service !== "Gateway")
  .flatMap(([, service, body = ""]) => [...body.matchAll(/^\s*rpc (\w+)/gm)].map(([, rpc]) => `${service}/${rpc}`));

const server = new GrpcServer({ id: "test", heartbeatMs: 60_000, log, identity: new Identity("inner", secrets) });
let address: string;

before(async () => {
  server.link(JOIN, (link) => ({ onFrame: ({ id }) => link.send({ id, body: undefined }), onClose() {} }));
  for (const rpc of INNER_RPCS.filter((each) => each !== "Listener/Join")) {
    server.pipe({ path: `/cufflink.v1.${rpc}` }, (pipe) =>
      pipe.listen({ onMessage: (message) => pipe.write(message, () => {}), onPipeClosed() {} }),
    );
  }
  address = `127.0.0.1:${await server.listen("127.0.0.1", 0)}`;
});
after(() => server.close(0));

/** Resolves to "served", or to the reason of the refusal. */
function use(path: string, headers: Record<string, string>, message = new Uint8Array()): Promise<string> {
  const pipe = dialPipe(address, path, { headers });
  return new Promise<string>((resolve) => {
    pipe.listen({ onMessage: () => resolve("served"), onPipeClosed: ({ reason }) => resolve(reason) });
    pipe.write(message, () => {});
  }).finally(() => pipe.close());
}

async function servedTo(headers: Record<string, string>, refusal: string): Promise<string[]> {
  const outcomes = await Promise.all(INNER_RPCS.map((rpc) => use(`/cufflink.v1.${rpc}`, headers)));
  for (const outcome of outcomes) assert.ok(outcome === "served" || outcome === refusal, outcome);
  return INNER_RPCS.filter((_, index) => outcomes[index] === "served").sort();
}

function join(headers: Record<string, string>, body: unknown): Promise<string> {
  return new Promise((resolve) => {
    const onFrame = (): void => {
      resolve("served");
      link.close();
    };
    const link = dialLink(
      JOIN,
      { address, headers, heartbeatMs: 60_000 },
      { onFrame, onClose: (why) => resolve(why.reason) },
    );
    link.send({ id: 1, body: body as never });
  });
}

test("the table has every RPC of the inner ports, and no other", () => {
  assert.deepEqual(Object.keys(PERMISSIONS).sort(), INNER_RPCS.toSorted());
});

test("each kind gets its own RPCs, and a stranger none", async () => {
  const ofRelay = ["Handler/Trunk", "Listener/Join"];
  assert.deepEqual(await servedTo(as("inner"), "forbidden"), INNER_RPCS.toSorted());
  assert.deepEqual(await servedTo(as("relay"), "forbidden"), ofRelay);
  assert.deepEqual(await servedTo(as("older-relay"), "forbidden"), ofRelay);
  assert.deepEqual(await servedTo(as("adapter"), "forbidden"), ["Listener/Join"]);
  assert.deepEqual(await servedTo({ ...as("adapter"), [FOR_RELAY_HEADER]: "1" }, "forbidden"), ofRelay);
  for (const headers of [as("server"), { ...as("server"), [FOR_RELAY_HEADER]: "1" }]) {
    assert.deepEqual(await servedTo(headers, "forbidden"), ["Repository/Advertise", "Repository/Withdraw"]);
  }
  for (const headers of [{}, as("nobody")]) assert.deepEqual(await servedTo(headers, "unknown-caller"), []);
});

test("on Join a relay may announce itself and admit, and an adapter only announce itself", async () => {
  const announce = (name: string, id = `${name}-1`) => ({
    $case: "announce",
    value: { ...Component.decode(new Uint8Array()), name, id },
  });
  const frames = new Map<string, unknown>([
    ...["relay", "adapter", "handler"].map((name) => [`announce ${name}`, announce(name)] as const),
    ["announce with a handler's id", announce("relay", "handler-1")],
  ]);
  const [, fields = ""] = /message MemberFrame \{.*?oneof body \{(.*?)\}/s.exec(protoOf("listener.proto")) ?? [];
  for (const [, name = "", number] of fields.matchAll(/(\w+) = (\d+);/g)) {
    const empty = new BinaryWriter().tag(Number(number), WireType.LengthDelimited).uint32(0).finish();
    if (name !== "announce") frames.set(name, MemberFrame.decode(empty).body);
  }
  const allowed = async (headers: Record<string, string>) => {
    const outcomes = await Promise.all([...frames.values()].map((body) => join(headers, body)));
    return [...frames.keys()].filter((_, index) => outcomes[index] !== "forbidden");
  };
  assert.ok(frames.has("end_session"));
  assert.deepEqual(await allowed(as("relay")), ["announce relay", "admit"]);
  assert.deepEqual(await allowed({ ...as("adapter"), [FOR_RELAY_HEADER]: "1" }), ["announce relay", "admit"]);
  assert.deepEqual(await allowed(as("adapter")), ["announce adapter"]);
  assert.deepEqual(await allowed(as("inner")), [...frames.keys()]);
});

test("a stranger is refused before it has sent a message", async (t) => {
  const session = connectHttp2(`http://${address}`);
  t.after(() => session.destroy());
  const path = "/cufflink.v1.Repository/Load";
  const request = session.request({ ":method": "POST", ":path": path, "content-type": "application/grpc" });
  const [headers] = await once(
    request.on("error", () => {}),
    "response",
  );
  assert.equal(headers["grpc-status"], "16");
});

test("a stranger gets health, for a small request", async () => {
  assert.equal(await use("/grpc.health.v1.Health/Check", {}, new Uint8Array(1024 * 1024)), "too-large");
  const pipe = dialPipe(address, "/grpc.health.v1.Health/Check");
  const answer = new Promise((resolve, reject) => pipe.listen({ onMessage: resolve, onPipeClosed: reject }));
  pipe.write(new Uint8Array(), () => pipe.close());
  assert.deepEqual(await answer, Uint8Array.of(8, 2));
});

test("an app server is shown its own key, and never the caller's secret", () => {
  const handler = new Identity("inner", secrets);
  for (const path of ["AppServer/Serve", "AppServer/Call", "Participant/Complete"].map(
    (rpc) => `/cufflink.v1.${rpc}`,
  )) {
    assert.deepEqual(handler.metadataFor(path, "its key").get(SECRET_HEADER), ["its key"]);
    assert.deepEqual(handler.metadataFor(path).get(SECRET_HEADER), []);
  }
});

test("settings that would leave a port open are refused", () => {
  const start = (settings: object) =>
    identityOf("inner", { host: "127.0.0.1", mutualTlsDir: undefined, ...settings }, log);
  for (const host of ["127.0.0.1", "::1", "localhost"]) assert.equal(start({ host }).trustsEveryone, true);
  for (const host of ["0.0.0.0", "::", "10.0.0.1", "example.com"]) {
    assert.throws(() => start({ host }), /set CUFFLINK_INNER_SECRET or CUFFLINK_MUTUAL_TLS_DIR/);
    assert.equal(start({ host, innerSecret: secrets.inner }).trustsEveryone, false);
  }
  assert.throws(() => start({ relaySecret: secrets.relay }), /CUFFLINK_INNER_SECRET must be set/);
  assert.throws(() => start({ innerSecret: secrets.inner, relaySecret: secrets.inner }), /a secret of its own/);
  assert.throws(() => start({ mutualTlsDir: packagePath("proto") }), /cannot use the certificates.*tls\.crt/);
});
