import type { FastifyInstance } from "fastify";
import { type Metrics, samplesBy } from "../../../lib/telemetry/metrics.ts";

/** What the relay refuses, or cannot pass on, shows in no handler's metrics. */
export function countResponses(app: FastifyInstance, metrics: Metrics): void {
  const byStatus = new Map<number, number>([[200, 0]]);
  app.addHook("onSend", (_request, { statusCode }, payload, done) => {
    byStatus.set(statusCode, (byStatus.get(statusCode) ?? 0) + 1);
    done(null, payload);
  });
  metrics.add(() => ({ cufflink_relay_responses_total: samplesBy("status", byStatus) }));
}
