import assert from "node:assert/strict";
import { test } from "node:test";
import { readExportPlan } from "./export-plan.ts";

const ENDPOINT = { OTEL_EXPORTER_OTLP_ENDPOINT: "http://127.0.0.1:4318" };

test("a signal is exported only if a variable asks for it", () => {
  const cases: [Record<string, string>, string[], string[]][] = [
    [{}, [], []],
    [{ OTEL_SERVICE_NAME: "a", OTEL_EXPORTER_OTLP_ENDPOINT: " ", OTEL_TRACES_SAMPLER: "always_on" }, [], []],
    [ENDPOINT, ["http/protobuf"], ["http/protobuf"]],
    [{ ...ENDPOINT, OTEL_SDK_DISABLED: "TRUE" }, [], []],
    [{ ...ENDPOINT, OTEL_METRICS_EXPORTER: "none", OTEL_EXPORTER_OTLP_PROTOCOL: "grpc" }, ["grpc"], []],
    [{ OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: "u", OTEL_EXPORTER_OTLP_METRICS_PROTOCOL: "http/json" }, [], ["http/json"]],
    [{ OTEL_TRACES_EXPORTER: "otlp, console" }, ["http/protobuf", "console"], []],
  ];
  for (const [env, ...expected] of cases) {
    const { traces, metrics, problems } = readExportPlan(env);
    assert.deepEqual([traces, metrics, problems], [...expected, []], JSON.stringify(env));
  }
});

test("a bad value is named and ignored", () => {
  const plan = readExportPlan({
    OTEL_TRACES_EXPORTER: "zipkin,otlp",
    OTEL_EXPORTER_OTLP_PROTOCOL: "udp",
    OTEL_TRACES_SAMPLER: "parentbased_traceidratio",
    OTEL_TRACES_SAMPLER_ARG: "1%",
  });
  assert.deepEqual([plan.traces, plan.sampling.rootChance], [["http/protobuf"], 1]);
  assert.deepEqual(
    plan.problems.map((problem) => problem.split(" ")[0]),
    ["OTEL_TRACES_EXPORTER", "OTEL_EXPORTER_OTLP_PROTOCOL", "OTEL_TRACES_SAMPLER_ARG"],
  );
});
