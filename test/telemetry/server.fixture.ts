// An app server with instrumentation of its own. With OWN_SDK it also sets OpenTelemetry up itself.
import { setImmediate as nextTurn } from "node:timers/promises";
import { context, trace } from "@opentelemetry/api";
import { AsyncLocalStorageContextManager } from "@opentelemetry/context-async-hooks";
import { OTLPTraceExporter } from "@opentelemetry/exporter-trace-otlp-http";
import { resourceFromAttributes } from "@opentelemetry/resources";
import { BasicTracerProvider, BatchSpanProcessor } from "@opentelemetry/sdk-trace-base";
import { serve, service } from "../../sdk/server/index.ts";

const { OWN_SDK, PREFIX = "" } = process.env;
if (OWN_SDK) {
  const spanProcessors = [new BatchSpanProcessor(new OTLPTraceExporter())];
  const resource = resourceFromAttributes({ "service.name": "own-sdk" });
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  trace.setGlobalTracerProvider(new BasicTracerProvider({ resource, spanProcessors }));
}

const text = { STRING: "string" } as const;

await serve({
  name: "app",
  register: { package: `${PREFIX}APP` },
  concurrency: 1,
  services: [
    service(`${PREFIX}SHOUT`, {
      input: text,
      output: text,
      async run(input, { call }) {
        await nextTurn();
        return trace.getTracer("app").startActiveSpan("its own work", async (span) => {
          const { data } = await call("TOUPPER", input);
          span.end();
          return { STRING: String(data.STRING) };
        });
      },
    }),
    service(`${PREFIX}WHICH_TRACE`, {
      output: { ACTIVE: "string", GIVEN: "string" },
      async run(_input, { traceId }) {
        await nextTurn();
        return { ACTIVE: trace.getActiveSpan()?.spanContext().traceId ?? "none", GIVEN: traceId ?? "none" };
      },
    }),
    service(`${PREFIX}THROWS`, {
      input: text,
      run({ STRING }) {
        throw new Error(`cannot handle ${STRING}`);
      },
    }),
  ],
});
