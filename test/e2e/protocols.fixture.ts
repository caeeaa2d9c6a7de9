// What is particular to one protocol: its statuses, its logon, and input that only it can carry.
import assert from "node:assert/strict";
import { on, once } from "node:events";
import { connect as connectTcp } from "node:net";
import { test } from "node:test";
import { status } from "@grpc/grpc-js";
import fc from "fast-check";
import { WebSocket } from "ws";
import { rpc, stockClient, v1 } from "./stock-grpc.fixture.ts";
import { thrownBy, transferCalls } from "./system.fixture.ts";

export function restProtocol(given) {
  const send = (method, path, body, headers = {}) =>
    fetch(given.system.url + path, {
      method,
      body,
      headers: { ...(body !== undefined && { "content-type": "application/json" }), ...headers },
    });
  const post = (path, body, headers) => send("POST", path, body, headers);

  test("answers in the documented shape", async () => {
    assert.equal(
      await (await post("/v1/services/TOUPPER", '{"STRING":"hi"}')).text(),
      '{"code":0,"data":{"STRING":"HI"}}',
    );
    const calls = transferCalls(...given.system.freshAccounts());
    const { id, ...rest } = await (await post("/v1/transactions", JSON.stringify({ calls }))).json();
    assert.deepEqual(Object.keys(rest), ["outcome", "replies"]);
    assert.deepEqual(await (await send("GET", `/v1/transactions/${id}`)).json(), { id, outcome: "committed" });
  });

  test("gives each error its status, as a problem document", async () => {
    const cases = [
      [400, "TPEINVAL", post("/v1/services/TOUPPER", '{"STRING":')],
      [400, "TPEINVAL", post("/v1/services/TOUPPER", Buffer.from('{"STRING":"\xff"}', "latin1"))],
      [400, "TPEINVAL", post("/v1/services/TOUPPER", "STRING=hi", { "content-type": "text/plain" })],
      [400, "TPEINVAL", post("/v1/services/TOUPPER", "{}", { "cufflink-timeout-ms": "soon" })],
      [400, "TPEINVAL", post("/v1/services/%E0%A4%A", "{}")],
      [400, "TPEINVAL", post("/v1/transactions", '{"calls":[]}')],
      [400, "TPEINVAL", post("/v1/transactions", '{"calls":[{"service":1}]}')],
      [400, "TPEINVAL", post("/v1/transactions", "[".repeat(100_000))],
      [400, "TPEINVAL", post("/v1/sessions", '{"username":"ada"}')],
      [400, "TPEITYPE", post("/v1/services/TOUPPER", '{"STRING":1}')],
      [401, "TPEPERM", post("/v1/services/TOUPPER", "{}", { authorization: "Bearer guessed" })],
      [401, "TPEPERM", post("/v1/sessions", '{"user":"admin","password":"guessed"}')],
      [404, "TPENOENT", post("/v1/services/HIDDEN", "{}")],
      [404, "TPENOENT", send("GET", "/v1/transactions/guessed")],
      [404, "TPENOENT", send("GET", "/v2")],
      [413, "TPELIMIT", post("/v1/services/TOUPPER", " ".repeat(4 * 1024 * 1024 + 1))],
      [422, "TPESVCFAIL", post("/v1/services/REFUSE", "{}")],
      [502, "TPESVCERR", post("/v1/services/THROW", "{}")],
      [504, "TPETIME", post("/v1/services/HANG", '{"TAG":""}', { "cufflink-timeout-ms": "50" })],
    ];
    for (const [index, [code, errno, sent]] of cases.entries()) {
      const response = await sent;
      const problem = await response.json();
      const seen = [response.status, problem.status, problem.errno, typeof problem.mayHaveRun];
      assert.deepEqual(seen, [code, code, errno, "boolean"], `case ${index}: ${problem.detail}`);
      assert.match(response.headers.get("content-type"), /^application\/problem\+json/);
    }
  });

  test("says which call ended a transaction, and the abort can be looked up", async () => {
    const calls = transferCalls(given.system.freshAccounts()[0], 29_999);
    const { id, outcome, call } = await (await post("/v1/transactions", JSON.stringify({ calls }))).json();
    assert.deepEqual([outcome, call], ["aborted", 1]);
    assert.equal((await (await send("GET", `/v1/transactions/${id}`)).json()).outcome, "aborted");
  });

  test("keeps a long that is sent as a number exact, inside a transaction too", async () => {
    const body = '{"calls":[{"data":{"LONG":9007199254740993},"service":"MIRROR"}]}';
    assert.equal((await (await post("/v1/transactions", body)).json()).replies[0].data.LONG, "9007199254740993");
  });

  test("logs on and off, and shows a transaction only to the user who began it", async () => {
    const { token } = await (await post("/v1/sessions", '{"user":"ada"}')).json();
    const asAda = { authorization: `Bearer ${token}` };
    const { id, replies } = await (await post("/v1/transactions", '{"calls":[{"service":"WHOAMI"}]}', asAda)).json();
    assert.equal(replies[0].data.USER, "ada");
    assert.equal((await (await send("GET", `/v1/transactions/${id}`, undefined, asAda)).json()).outcome, "committed");
    assert.equal((await send("GET", `/v1/transactions/${id}`)).status, 404);
    assert.equal((await send("DELETE", "/v1/sessions/current", undefined, asAda)).status, 204);
    assert.equal((await post("/v1/services/WHOAMI", "{}", asAda)).status, 401);
  });

  test("closes a connection that speaks no protocol of ours", async () => {
    for (const bytes of ["\x00\x01\x02\r\n\r\n", "PRI nonsense that is no HTTP/2 preface\r\n\r\n"]) {
      const socket = connectTcp(new URL(given.system.url).port, "127.0.0.1").on("error", () => {});
      socket.resume().write(bytes);
      await new Promise((resolve) => socket.on("close", resolve));
    }
  });
}

export function grpcProtocol(given) {
  const gatewayFor = (t) => {
    const gateway = stockClient(v1.Gateway, new URL(given.system.url).host);
    t.after(() => gateway.close());
    return gateway;
  };

  test("takes a typed buffer, and answers with one", async (t) => {
    const buffer = { fields: [{ name: "ACCOUNT_ID", integers: [10_999] }] };
    const reply = await rpc(gatewayFor(t), "call", { service: "INQUIRY", buffer });
    const [{ name, type, strings }] = reply.buffer.fields;
    assert.deepEqual([name, type, strings], ["SBALANCE", "FIELD_TYPE_STRING", ["$1000.00"]]);
  });

  test("gives each error a standard status", async (t) => {
    const gateway = gatewayFor(t);
    await assert.rejects(rpc(gateway, "call", { service: "NOPE" }), { code: status.NOT_FOUND, details: /^TPENOENT/ });
    await assert.rejects(rpc(gateway, "call", { service: "WHOAMI" }, { token: "x" }), { code: status.UNAUTHENTICATED });
    const garbage = await new Promise((resolve) =>
      gateway.makeUnaryRequest("/cufflink.v1.Gateway/Call", Buffer.from, String, [0xff, 0xff], resolve),
    );
    assert.deepEqual([garbage.code, garbage.metadata.get("cufflink-errno")], [status.INVALID_ARGUMENT, ["TPEPROTO"]]);
  });

  test("logs on and off", async (t) => {
    const gateway = gatewayFor(t);
    const { token } = await rpc(gateway, "logon", { user: "ada" });
    const reply = await rpc(gateway, "call", { service: "WHOAMI" }, { token });
    assert.deepEqual(reply.buffer.fields[0].strings, ["ada"]);
    await rpc(gateway, "logoff", {}, { token });
    assert.equal((await thrownBy(rpc(gateway, "call", { service: "WHOAMI" }, { token }))).code, status.UNAUTHENTICATED);
  });
}

export function frameProtocol(given) {
  const batch = (...frames) => v1.ClientBatch.serialize({ frames });
  const hang = (id) => ({ id, call: { service: "HANG", json: Buffer.from('{"TAG":""}') } });

  async function openSocket(t, { greet = true } = {}) {
    const socket = new WebSocket(`${given.system.url.replace("http", "ws")}/v1/connect`);
    t.after(() => socket.terminate());
    const closed = new Promise((resolve) => socket.on("close", resolve).on("error", () => {}));
    const frames = (async function* (messages) {
      for await (const [message] of messages) yield* v1.GatewayBatch.deserialize(message).frames;
    })(on(socket, "message", { close: ["close"] }));
    await once(socket, "open");
    const next = async () => (await frames.next()).value;
    if (greet) {
      socket.send(batch({ id: 1, hello: { logon: {} } }));
      assert.equal((await next()).body, "welcome");
    }
    return { socket, next, closed };
  }

  test("says why it closes a stream that breaks the protocol", async (t) => {
    const breaches = [
      [false, Buffer.of(0xff, 0xff, 0xff)],
      [false, batch(hang(1))],
      [true, Buffer.of(0x0a, 0x7f, 0x01)],
      [true, batch(hang(0))],
      [true, batch(hang(2), hang(2))],
    ];
    for (const [greet, message] of breaches) {
      const { socket, next, closed } = await openSocket(t, { greet });
      socket.send(message);
      assert.equal((await next()).failure.errno, "ERRNO_TPEPROTO");
      await closed;
    }
  });

  test("closes with the standard code after a text or an oversized message", async (t) => {
    for (const [message, code] of [
      ["hello", 1003],
      [Buffer.alloc(5 * 1024 * 1024), 1009],
    ]) {
      const { socket, closed } = await openSocket(t);
      socket.send(message);
      assert.equal(await closed, code);
    }
  });

  test("refuses a request that it does not know, and goes on", async (t) => {
    const { socket, next } = await openSocket(t);
    socket.send(batch({ id: 2 }));
    assert.equal((await next()).failure.errno, "ERRNO_TPERELEASE");
    socket.send(batch({ id: 2, call: { service: "WHOAMI" } }));
    assert.equal((await next()).body, "reply");
  });

  test("refuses calls past the limit in flight at once", async (t) => {
    const { socket, next } = await openSocket(t);
    socket.send(batch(...Array.from({ length: 1025 }, (_, index) => hang(index + 1))));
    const { id, failure } = await next();
    assert.deepEqual([id, failure.reason, failure.mayHaveRun], [1025, "too-many-calls", false]);
    assert.match(failure.message, /1024/);
  });

  test("answers or closes after a damaged batch", async (t) => {
    const buffer = { fields: [{ name: "LINES", buffers: [{ fields: [{ name: "SKU", longs: ["1"] }] }] }] };
    const sound = batch({ id: 2, call: { service: "MIRROR", buffer } }, { id: 3, begin: { idempotencyKey: "k" } });
    const damage = fc.array(fc.tuple(fc.nat(sound.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 });
    const samples = fc.sample(damage, { seed: 1, numRuns: 100 });
    await Promise.all(
      samples.map(async (changes) => {
        const { socket, next } = await openSocket(t);
        const damaged = Buffer.from(sound);
        for (const [at, byte] of changes) damaged[at] = byte;
        socket.send(damaged);
        socket.send(batch({ id: 1000, call: { service: "WHOAMI" } }));
        let frame = await next();
        for (; frame.id !== 1000 && frame.id !== 0; frame = await next()) {
          assert.notEqual(frame.failure?.reason, "internal");
        }
        assert.ok(frame.body === "reply" || frame.failure.errno === "ERRNO_TPEPROTO", JSON.stringify(frame));
      }),
    );
  });
}
