// What the relay refuses before it spends anything on it.
import assert from "node:assert/strict";
import { once } from "node:events";
import { connect as connectHttp2 } from "node:http2";
import { after, before, describe, test } from "node:test";
import { gzipSync } from "node:zlib";
import { credentials, status } from "@grpc/grpc-js";
import { connect } from "../../sdk/client-node/index.ts";
import { rpc, stockClient, v1 } from "../e2e/stock-grpc.fixture.ts";
import { eventually } from "../harness/index.ts";
import { HELLO, openSocket, openTcp, send, startEdge } from "./edge.fixture.ts";

const MiB = 1024 * 1024;
const FRIEND = "https://app.example.com";
const STRANGER = "https://other.example.com";

let edge;
let url;
before(async () => {
  edge = await startEdge({
    CUFFLINK_ALLOWED_ORIGINS: FRIEND,
    CUFFLINK_ALLOWED_HOSTS: "gateway.test",
    CUFFLINK_MAX_SESSION_RATE: "200",
  });
  url = edge.cufflink.url;
});
after(() => edge?.stop());

/** An RPC whose message says that it has `declared` bytes, of which `sent` come. Resolves to its errno. */
async function halfSentRpc(t, at, method, declared, sent, headers = {}) {
  const session = connectHttp2(at).on("error", () => {});
  t.after(() => session.destroy());
  const path = `/cufflink.v1.Gateway/${method}`;
  const stream = session.request({ ":method": "POST", ":path": path, "content-type": "application/grpc", ...headers });
  const message = Buffer.alloc(5 + sent);
  message.writeUInt32BE(declared, 1);
  stream.on("error", () => {}).write(message);
  return (await once(stream, "response"))[0]["cufflink-errno"];
}

describe("a page of another site", () => {
  test("makes no call by a form, a fetch, a script or a WebSocket", async (t) => {
    const before = edge.calls;
    const attempts = [
      { headers: { origin: STRANGER, "content-type": "text/plain" }, body: "{}" },
      { headers: { origin: STRANGER } },
      { headers: { origin: "null" } },
      { headers: { origin: `${url}.other.example.com` } },
      { method: "GET", path: "/v1/events?expr=.*", headers: { "sec-fetch-site": "cross-site" } },
    ];
    for (const attempt of attempts) assert.equal((await send(url, attempt)).reason, "wrong-origin");
    await assert.rejects(openSocket(t, url, { origin: STRANGER }), /403/);
    assert.equal(edge.calls, before);
  });

  test("makes no call by rebinding its own name", async (t) => {
    const headers = { host: "other.example.com", origin: "http://other.example.com" };
    assert.equal((await send(url, { headers })).status, 403);
    await assert.rejects(openSocket(t, url, { headers }), /403/);
    for (const host of ["localhost:1", "[::1]:1", "Gateway.test"]) {
      assert.equal((await send(url, { headers: { host, origin: `http://${host}` } })).status, 200, host);
    }
  });

  test("is let in, and can read errors, when its origin is allowed", async (t) => {
    const preflight = (origin) =>
      send(url, {
        method: "OPTIONS",
        headers: { origin, "access-control-request-method": "POST", "access-control-request-headers": "authorization" },
      });
    const { headers } = await preflight(FRIEND);
    assert.equal(headers["access-control-allow-headers"], "authorization");
    assert.equal((await preflight(STRANGER)).headers["access-control-allow-origin"], undefined);
    const refused = await send(url, { path: "/v1/services/NOPE", headers: { origin: FRIEND } });
    assert.deepEqual([refused.status, refused.headers["access-control-allow-origin"]], [404, FRIEND]);
    await openSocket(t, url, { origin: FRIEND });
  });

  test("can neither frame an answer nor have it read as a script", async () => {
    for (const path of ["/v1/services", "/nowhere"]) {
      const { headers } = await send(url, { method: "GET", path });
      assert.equal(headers["x-content-type-options"], "nosniff");
      assert.equal(headers["cache-control"], "no-store");
      assert.match(headers["content-security-policy"], /frame-ancestors 'none'/);
    }
  });
});

describe("memory", () => {
  test("is not spent on compressed input", async (t) => {
    const body = gzipSync(JSON.stringify({ TEXT: " ".repeat(MiB) }));
    assert.match((await send(url, { body, headers: { "content-encoding": "gzip" } })).detail, /content-encoding/);
    const gateway = new v1.Gateway(new URL(url).host, credentials.createInsecure(), {
      "grpc.default_compression_algorithm": 2,
    });
    t.after(() => gateway.close());
    await assert.rejects(rpc(gateway, "call", { service: "COUNT" }), { code: status.UNIMPLEMENTED });
    assert.equal((await openSocket(t, url, { perMessageDeflate: true })).socket.extensions, "");
  });

  test("is not spent on a large message from a stranger", async (t) => {
    const { socket, closed } = await openSocket(t, url);
    socket.send(Buffer.alloc(100_000), { fin: false });
    await closed;
    assert.equal(await halfSentRpc(t, url, "Connect", MiB, 100_000), "TPELIMIT");
    assert.equal(await halfSentRpc(t, url, "Logon", MiB, 100_000), "TPELIMIT");
    assert.equal(await halfSentRpc(t, url, "Call", MiB, 100_000, { authorization: "Bearer guessed" }), "TPEPERM");
    const body = " ".repeat(2 * MiB);
    assert.equal((await send(url, { body, headers: { authorization: "Bearer guessed" } })).status, 401);
  });

  test("is not spent on a crowd of empty fields, and the connection goes on", async (t) => {
    const tooMany = { errno: "TPELIMIT", message: /262144 fields/ };
    const ROWS = Array(300_000).fill({});
    assert.match((await send(url, { body: JSON.stringify({ ROWS }) })).detail, tooMany.message);

    const session = await connect(url);
    t.after(() => session.close());
    await assert.rejects(session.call("COUNT", { ROWS }), tooMany);
    assert.equal(session.state, "connected");

    const call = { service: "COUNT", buffer: { fields: ROWS } };
    const gateway = stockClient(v1.Gateway, new URL(url).host);
    t.after(() => gateway.close());
    await assert.rejects(rpc(gateway, "call", call), { details: tooMany.message });

    const { socket, frames, closed } = await openSocket(t, url);
    socket.send(HELLO);
    await eventually(() => frames.length > 0);
    socket.send(v1.ClientBatch.serialize({ frames: [{ id: 2, call }] }));
    await closed;
    assert.match(frames[1].failure.message, tooMany.message);
  });

  test("for half-sent requests is bounded for each source, and comes back", async (t) => {
    const at = await edge.relay(t, { CUFFLINK_MAX_RECEIVING_BYTES: String(8 * MiB) });
    const body = JSON.stringify({ TEXT: "x".repeat(1.5 * MiB) });
    const hog = await openSocket(t, at);
    hog.socket.send(HELLO);
    await eventually(() => hog.frames.length > 0);
    await new Promise((resolve) => hog.socket.send(Buffer.alloc(1.5 * MiB), { fin: false }, resolve));
    // The pong says that the relay has read all that came before the ping.
    hog.socket.ping();
    await once(hog.socket, "pong");
    assert.equal((await send(at, { body })).reason, "overloaded");
    assert.equal(await halfSentRpc(t, at, "Call", 2 * MiB, 1.5 * MiB), "TPELIMIT");
    assert.equal((await send(at, { body: "{}" })).status, 200);
    hog.socket.terminate();
    for (const _again of [1, 2, 3]) await eventually(async () => (await send(at, { body })).status === 200);
  });
});

describe("one source", () => {
  test("is limited in its rate, and only a configured proxy can name another", async (t) => {
    const limit = { CUFFLINK_MAX_SOURCE_RATE: "2" };
    const [direct, proxied] = await Promise.all([
      edge.relay(t, limit),
      edge.relay(t, { ...limit, CUFFLINK_TRUSTED_PROXIES: "127.0.0.1" }),
    ]);
    const burst = (at, addressOf) =>
      Promise.all(Array.from({ length: 60 }, (_, n) => send(at, { headers: { "x-forwarded-for": addressOf(n) } })));
    const refused = (answers) => answers.find(({ status }) => status !== 200);
    const { reason, headers } = refused(await burst(direct, (n) => `192.0.2.${n}`));
    assert.deepEqual([reason, headers["retry-after"]], ["rate-limited", "1"]);
    assert.equal(refused(await burst(proxied, (n) => `192.0.2.${n}`)), undefined);
    assert.equal(refused(await burst(proxied, () => "192.0.2.200")).reason, "rate-limited");

    const gateway = stockClient(v1.Gateway, new URL(direct).host);
    t.after(() => gateway.close());
    const calls = Array.from({ length: 60 }, () => rpc(gateway, "call", { service: "COUNT" }));
    await assert.rejects(Promise.all(calls), { code: status.RESOURCE_EXHAUSTED, details: /2 requests a second/ });
  });

  test("is limited in its connections, in those that do not log on, and in how slowly it sends", async (t) => {
    const at = await edge.relay(t, {
      CUFFLINK_MAX_SOURCE_CONNECTIONS: "3",
      CUFFLINK_MAX_PENDING_CONNECTIONS: "4",
      CUFFLINK_REQUEST_TIMEOUT_MS: "1000",
    });
    const silent = await openSocket(t, at);
    const second = await openSocket(t, at);
    await second.closed;
    assert.match(second.frames[0].failure.message, /not logged on are limited to 1 for one source/);

    silent.socket.send(HELLO);
    await eventually(() => silent.frames.length > 0);
    const others = [await eventually(() => connect(at)), await eventually(() => connect(at))];
    await assert.rejects(send(at), { code: /ECONNRESET|EPIPE/ });
    for (const session of others) await session.close();

    await eventually(async () => (await send(at)).status === 200);
    const slow = await openTcp(t, at);
    slow.socket.write("POST /v1/services/COUNT HTTP/1.1\r\nhost: 127.0.0.1\r\n");
    await slow.closed;
    assert.equal((await send(at, { body: "{", end: false })).status, 408);
    assert.equal(await halfSentRpc(t, at, "Call", 100, 1), "TPETIME");
  });
});

test("one session is limited in its rate, can still log off, and leaves others alone", async () => {
  const [greedy, other] = [await connect(url), await connect(url)];
  const results = await Promise.allSettled(Array.from({ length: 1000 }, () => greedy.call("COUNT")));
  const { reason: error } = results.find(({ status }) => status === "rejected");
  assert.deepEqual([error.reason, error.mayHaveRun, error.retryAfterMs], ["rate-limited", false, 5]);
  await other.call("COUNT");
  await Promise.all([greedy.close(), other.close()]);
  const { stdout } = await edge.cufflink.cli(["sessions"]);
  assert.ok(stdout !== "" && !stdout.includes(greedy.id));
});

test("at the level none, a relay listens beyond loopback only when told to", async (t) => {
  const wide = { CUFFLINK_HOST: "0.0.0.0", CUFFLINK_ADVERTISE_HOST: "127.0.0.1", CUFFLINK_PORT: "0" };
  const { status, stderr } = await edge.cufflink.cli(["relay"], { env: wide });
  assert.equal(status, 2);
  assert.match(stderr, /level none.*--open-to-anyone true/);
  const at = await edge.relay(t, { ...wide, CUFFLINK_OPEN_TO_ANYONE: "true" });
  assert.equal((await send(at, { headers: { host: "any.example.com" } })).status, 200);
});
