import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createHttp2Server } from "node:http2";
import { buffer } from "node:stream/consumers";
import { describe, it } from "node:test";
import { fileURLToPath } from "node:url";
import { type Env, Program } from "../harness/index.ts";

const PROCESS = fileURLToPath(new URL("process.fixture.ts", import.meta.url));
const EMPTY_GRPC_MESSAGE = Buffer.alloc(5);

async function run(env: Env) {
  const program = new Program(process.execPath, ["--import", import.meta.resolve("tsx"), PROCESS], { env });
  assert.equal(await program.exited, 0, program.stderr);
  return { ...JSON.parse(program.stdout), stderr: program.stderr };
}

/** Keeps each request's body, by its path and its header `x-key`. */
async function listen(t, create, answer) {
  const received = new Map<string, string>();
  const server = create(async (request, response) => {
    received.set(`${request.url} ${request.headers["x-key"]}`, (await buffer(request)).toString("latin1"));
    answer(response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  return { received, OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${server.address().port}` };
}

describe("the OTEL variables", { concurrency: 2 }, () => {
  it("without a variable that asks for it, OpenTelemetry is not even loaded", async () => {
    assert.deepEqual(await run({}), { atRelay: 0, atHandler: 0, direct: 0, loadedSdk: false, stderr: "" });
  });

  it("an endpoint alone exports protobuf over HTTP, and a stop sends what is left", async (t) => {
    const { received, ...endpoint } = await listen(t, createServer, (response) => response.end());
    const { loadedSdk, stderr } = await run({
      ...endpoint,
      OTEL_EXPORTER_OTLP_HEADERS: "x-key=k1",
      OTEL_SERVICE_NAME: "renamed",
      OTEL_RESOURCE_ATTRIBUTES: "site=north",
    });
    assert.deepEqual([loadedSdk, stderr], [true, ""]);
    assert.match(received.get("/v1/traces k1"), /^\n.*north.*renamed.*a request/s);
    assert.match(received.get("/v1/metrics k1"), /^\n.*north.*renamed.*cufflink_ready/s);
  });

  it("over gRPC, a ratio samples that share of requests, and gives none a second chance", async (t) => {
    const { received, ...endpoint } = await listen(t, createHttp2Server, (response) => {
      response.writeHead(200, { "content-type": "application/grpc" }).addTrailers({ "grpc-status": "0" });
      response.end(EMPTY_GRPC_MESSAGE);
    });
    const sampler = { OTEL_TRACES_SAMPLER: "parentbased_traceidratio", OTEL_TRACES_SAMPLER_ARG: "0.05" };
    const counts = await run({ ...endpoint, ...sampler, OTEL_EXPORTER_OTLP_PROTOCOL: "grpc", REQUESTS: "10000" });
    // Nine standard deviations either way.
    for (const count of [counts.atRelay, counts.direct]) assert.ok(count > 300 && count < 700, String(count));
    assert.equal(counts.atHandler, counts.atRelay);
    const bodyOf = (service: string) => received.get(`/opentelemetry.proto.collector.${service}/Export undefined`);
    assert.match(bodyOf("trace.v1.TraceService"), /cufflink-test.*a request/s);
    assert.match(bodyOf("metrics.v1.MetricsService"), /cufflink_ready/);
  });

  it("a collector that refuses is logged without the key, and one that hangs holds up no stop", async (t) => {
    const answer = (response) => response.req.url === "/v1/traces" && response.writeHead(401).end();
    const { received, ...endpoint } = await listen(t, createServer, answer);
    const settings = { OTEL_EXPORTER_OTLP_HEADERS: "x-key=hush", OTEL_EXPORTER_OTLP_TIMEOUT: "3600000" };
    const { stderr } = await run({ ...endpoint, ...settings, OTEL_METRIC_EXPORT_INTERVAL: "3600000" });
    assert.match(stderr, /"level":"warn".*Unauthorized/);
    assert.match(stderr, /slow or away/);
    assert.doesNotMatch(stderr, /hush/);
  });
});
