import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { connect as connectTcp } from "node:net";
import { WebSocket } from "ws";
import { serve, service } from "../../sdk/server/index.ts";
import { v1 } from "../e2e/stock-grpc.fixture.ts";
import { spawnPart, startCufflink } from "../harness/index.ts";

export const FIELDS = {
  TEXT: "string?",
  BYTES: "carray?",
  LONGS: "long[]",
  ROWS: [{ N: "integer?", TAGS: "string[]" }],
};

/** `cufflink up` with one service that counts its calls, and further relays with settings of their own. */
export async function startEdge(env = {}) {
  const cufflink = await startCufflink({ env });
  const edge = {
    cufflink,
    calls: 0,
    async relay(t, settings) {
      const relay = spawnPart("relay", { ...cufflink.env, ...settings });
      t.after(() => relay.kill());
      return `http://${(await relay.ready()).address}`;
    },
    async stop() {
      await server.close();
      await cufflink.stop();
    },
  };
  const count = (input) => {
    edge.calls += 1;
    return input;
  };
  const server = await serve({
    name: "edge",
    services: [service("COUNT", { input: FIELDS, output: FIELDS, run: count })],
    register: { package: "EDGE" },
    repositories: cufflink.env.CUFFLINK_REPOSITORIES.split(","),
    logLevel: "silent",
    handleSignals: false,
  });
  return edge;
}

/** Unlike `fetch`, it sends any header. Without `end` the body is left unfinished. */
export function send(url, { path = "/v1/services/COUNT", method = "POST", headers = {}, body, end = true } = {}) {
  const type = body === undefined ? {} : { "content-type": "application/json" };
  const request = httpRequest(url, { path, method, headers: { ...type, ...headers }, agent: false });
  const answer = new Promise((resolve, reject) => {
    request.on("error", reject).on("response", async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      const json = /json/.test(response.headers["content-type"]) && text !== "" ? JSON.parse(text) : {};
      resolve({ ...json, status: response.statusCode, headers: response.headers });
    });
  });
  if (end) request.end(body);
  else request.write(body);
  return Object.assign(answer, { request });
}

export const HELLO = v1.ClientBatch.serialize({ frames: [{ id: 1, hello: { logon: {} } }] });

/** Resolves when it is open. Its `frames` are all that the gateway has sent. */
export async function openSocket(t, url, options = {}) {
  const socket = new WebSocket(`${url.replace("http", "ws")}/v1/connect`, options);
  t.after(() => socket.terminate());
  const frames = [];
  socket.on("message", (message) => frames.push(...v1.GatewayBatch.deserialize(message).frames));
  const closed = new Promise((resolve) => socket.on("close", resolve).on("error", () => {}));
  await once(socket, "open");
  return { socket, frames, closed };
}

export async function openTcp(t, url) {
  const socket = connectTcp(new URL(url).port, "127.0.0.1").on("error", () => {});
  t.after(() => socket.destroy());
  const closed = new Promise((resolve) => socket.resume().on("close", resolve));
  await once(socket, "connect");
  return { socket, closed };
}
