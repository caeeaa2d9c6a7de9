// Starts telemetry as a part does, offers it requests without a parent, and prints what it did.
import { createRequire } from "node:module";
import { createLogger } from "../../lib/log/logger.ts";
import { OperationsPort } from "../../lib/part/operations.ts";
import { Telemetry } from "../../lib/telemetry/telemetry.ts";
import { enterSpan, onwardTrace } from "../../lib/telemetry/tracing.ts";
import { traceRequest } from "../../services/handler/tracing.ts";

const log = createLogger("test", "info");
const identity = { serviceName: "cufflink-test", part: "test", id: "test-1" };
const telemetry = new Telemetry({ ...identity, log, operations: new OperationsPort(log), hostsApp: false });
await telemetry.start();

const counts = { atRelay: 0, atHandler: 0, direct: 0 };
const client = { caller: { sessionId: "", user: "", roles: [] }, owner: "", depth: 0 };
for (let count = 0; count < Number(process.env.REQUESTS ?? 1); count += 1) {
  const span = enterSpan("a request", "server", undefined);
  if (span) counts.atRelay += 1;
  if (traceRequest("call", "server", onwardTrace(span, undefined), client)?.span) counts.atHandler += 1;
  if (traceRequest("call", "server", undefined, client)?.span) counts.direct += 1;
  span?.end();
}
await telemetry.stop();

const loadedSdk = Object.keys(createRequire(import.meta.url).cache).some((path) => path.includes("@opentelemetry"));
process.stdout.write(JSON.stringify({ ...counts, loadedSdk }), () => process.exit());
