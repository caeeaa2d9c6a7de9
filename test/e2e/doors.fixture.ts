// The ways into the relay, behind one shape, so that one suite of behaviours runs over each.
import { connect } from "../../sdk/client-node/index.ts";
import { rpc, stockClient, v1 } from "./stock-grpc.fixture.ts";

const failureOf = (details) => Object.assign(new Error(details.message ?? details.detail), details);

async function libraryDoor(url) {
  const session = await connect(url);
  return {
    call: (service, data, options) => session.call(service, data, options),
    transact: (calls, options) => session.transact(calls, options),
    outcome: (id) => session.outcome(id),
    services: async () => (await session.services()).map(({ name }) => name),
    bytes: (buffer) => new Uint8Array(buffer),
    long: (value) => value,
    close: () => session.close(),
  };
}

function restDoor(url) {
  const send = async (path, body, { timeoutMs, idempotencyKey, signal } = {}) => {
    const headers = {
      "content-type": "application/json",
      ...(timeoutMs && { "cufflink-timeout-ms": timeoutMs }),
      ...(idempotencyKey && { "idempotency-key": idempotencyKey }),
    };
    const init = body === undefined ? {} : { method: "POST", headers, body: JSON.stringify(body), signal };
    const response = await fetch(url + path, init);
    const answer = await response.json();
    if (!response.ok) throw failureOf(answer);
    return answer;
  };
  return {
    call: (service, data = {}, options = {}) => send(`/v1/services/${encodeURIComponent(service)}`, data, options),
    transact: (calls, options) => send("/v1/transactions", { calls }, options),
    outcome: async (id) => (await send(`/v1/transactions/${id}`)).outcome,
    services: async () => (await send("/v1/services")).services.map(({ name }) => name),
    bytes: (buffer) => buffer.toString("base64"),
    long: String,
    close() {},
  };
}

function unaryDoor(url) {
  const gateway = stockClient(v1.Gateway, new URL(url).host);
  const fromWire = ({ errno, ...rest }) => failureOf({ ...rest, errno: errno.replace("ERRNO_", "") });
  const send = (method, request, options) =>
    rpc(gateway, method, request, options).catch((error) => {
      const [trailer] = error.metadata.get("cufflink-failure-bin");
      throw trailer === undefined ? error : fromWire(v1.Failure.deserialize(trailer));
    });
  const request = ({ service, data = {} }) => ({ service, json: Buffer.from(JSON.stringify(data)) });
  const resultOf = ({ failed, code, json }) => {
    const result = { code, data: JSON.parse(json) };
    if (failed) throw failureOf({ errno: "TPESVCFAIL", reason: "service-failed", mayHaveRun: true, ...result });
    return result;
  };
  return {
    call: async (service, data, { timeoutMs, signal } = {}) =>
      resultOf(await send("call", { ...request({ service, data }), timeoutMs }, { signal })),
    async transact(calls, begin = {}) {
      const { outcome, replies } = await send("transact", { begin, calls: calls.map(request) });
      const results = replies.map(resultOf);
      if (outcome.state !== "OUTCOME_STATE_COMMITTED") throw fromWire(outcome.cause);
      return { id: outcome.transactionId, replies: results };
    },
    outcome: async (transactionId) =>
      (await send("getOutcome", { transactionId })).state.replace("OUTCOME_STATE_", "").toLowerCase(),
    services: async () => (await send("listServices", {})).services.map(({ name }) => name),
    bytes: (buffer) => buffer.toString("base64"),
    long: String,
    close: () => gateway.close(),
  };
}

export const streamUrls = {
  WebSocket: (url) => url,
  "a gRPC stream": (url) => url.replace("http:", "grpc:"),
};

export const doors = {
  WebSocket: libraryDoor,
  REST: restDoor,
  "unary gRPC": unaryDoor,
  "a gRPC stream": (url) => libraryDoor(streamUrls["a gRPC stream"](url)),
};
