// Damaged requests on every way in. `make test-fuzz` caps the heap of every process, so a leak or a blow-up ends one.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { status } from "@grpc/grpc-js";
import fc from "fast-check";
import { stockClient, v1 } from "../e2e/stock-grpc.fixture.ts";
import { HELLO, openSocket, openTcp, startEdge } from "../edge/edge.fixture.ts";
import { eventually } from "../harness/index.ts";
import { budget, damaged, SOUND_BUFFER, SOUND_JSON } from "./mutations.fixture.ts";

const PATIENCE_MS = 30_000;
const SOME_ID = `${"0".repeat(12)}-${"0".repeat(24)}-${"0".repeat(16)}`;
const call = { service: "COUNT", buffer: SOUND_BUFFER, priority: 7 };
const requests = {
  call,
  transact: { begin: { idempotencyKey: "key", timeoutMs: 9000 }, calls: [call] },
  getOutcome: { transactionId: SOME_ID, settle: true },
  listServices: { after: "A" },
  subscribe: { subscription: 1, expression: "A\\..*", filter: "N > 1 && TEXT %% 'z.*'" },
  acknowledge: { eventId: "1" },
};

let edge;
let pidsAtFirst;
const pids = async () => (await edge.cufflink.status()).map(({ pid }) => pid).sort();
before(async () => {
  edge = await startEdge();
  pidsAtFirst = await pids();
});
after(() => edge?.stop());

const fuzz = (runs, inputs, attempt) =>
  fc.assert(fc.asyncProperty(inputs, attempt), { ...budget(runs), timeout: PATIENCE_MS, endOnFailure: true });

test("HTTP", async (t) => {
  const common = "cufflink-timeout-ms: 9000\r\ncufflink-priority: 7\r\nidempotency-key: k\r\n";
  const route = (line, body = "", headers = common) =>
    fc.oneof(
      fc.tuple(damaged(line), fc.constant(headers), fc.constant(body)),
      fc.tuple(fc.constant(line), damaged(headers), fc.constant(body)),
      fc.tuple(fc.constant(line), fc.constant(headers), damaged(body)),
    );
  const routes = fc.oneof(
    route("POST /v1/services/COUNT", SOUND_JSON),
    route("POST /v1/transactions", `{"calls":[{"service":"COUNT","data":${SOUND_JSON}}]}`),
    route(`GET /v1/transactions/${SOME_ID}`),
    route("GET /v1/services", "", "authorization: Bearer token\r\norigin: http://localhost\r\n"),
    route("POST /v1/sessions", '{"user":"ada","password":"p","role":"r","appPassword":"a"}'),
    route("DELETE /v1/sessions/current", "", "authorization: Bearer token\r\n"),
    route("GET /v1/events?expr=A%5C..*&filter=N%3E1", "", "last-event-id: 1-1\r\n"),
    route("POST /v1/notifications/1/acknowledgement"),
    route("GET /v1/connect", "", "connection: upgrade\r\nupgrade: websocket\r\nsec-websocket-version: 13\r\n"),
  );
  const statuses = new Set();
  await fuzz(1500, routes, async ([line, headers, body]) => {
    const { socket, closed } = await openTcp(t, edge.cufflink.url);
    const fixed = ` HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\ncontent-length: ${body.length}\r\n`;
    // The head ends with one empty line whatever was done to it, or the relay would rightly wait for more.
    const head = [line, fixed, headers].map((piece) => Buffer.from(piece).toString("latin1")).join("");
    socket.write(Buffer.concat([Buffer.from(`${head.trimEnd()}\r\n\r\n`, "latin1"), Buffer.from(body)]));
    const answer = await Promise.race([new Promise((resolve) => socket.once("data", resolve)), closed.then(() => "")]);
    socket.destroy();
    statuses.add(String(answer).slice(9, 12));
    assert.doesNotMatch(String(answer), /^HTTP\/1.1 500/);
  });
  for (const expected of ["200", "400", "401", "404"]) assert.ok(statuses.has(expected), expected);
});

test("frames", async (t) => {
  const frames = Object.entries(requests).map(([name, request], index) => ({ id: index + 2, [name]: request }));
  frames.push({ id: 20, begin: {} }, { id: 21, end: { transactionId: SOME_ID } }, { id: 22, admin: { status: {} } });
  const last = v1.ClientBatch.serialize({ frames: [{ id: 9999, logoff: {} }] });
  await fuzz(300, damaged(v1.ClientBatch.serialize({ frames })), async (batch) => {
    const { socket, frames: answers, closed } = await openSocket(t, edge.cufflink.url);
    socket.once("message", () => {
      socket.send(batch);
      socket.send(last);
    });
    socket.send(HELLO);
    await closed;
    assert.equal(answers[0].body, "welcome");
    assert.equal(
      answers.find(({ failure }) => failure?.reason === "internal"),
      undefined,
    );
  });
});

test("unary gRPC", async (t) => {
  const gateway = stockClient(v1.Gateway, new URL(edge.cufflink.url).host);
  t.after(() => gateway.close());
  const unary = Object.entries({ ...requests, logon: { user: "ada" } }).filter(([name]) => name !== "subscribe");
  const inputs = unary.map(([name, request]) =>
    fc.tuple(fc.constant(gateway[name].path), damaged(gateway[name].requestSerialize(request))),
  );
  await fuzz(1000, fc.oneof(...inputs), async ([path, bytes]) => {
    const error = await new Promise((resolve) => gateway.makeUnaryRequest(path, Buffer.from, String, bytes, resolve));
    assert.ok(![status.INTERNAL, status.UNKNOWN, status.UNAVAILABLE].includes(error?.code), error?.message);
  });
});

test("no process has died, and none has logged an error", async () => {
  await eventually(async () => assert.deepEqual(await pids(), pidsAtFirst));
  assert.doesNotMatch(edge.cufflink.stderr, /"level":("error"|50)/);
  assert.ok(edge.calls > 100, `only ${edge.calls} damaged requests got as far as the service`);
});
