import { statusOfReason } from "../../lib/telemetry/labels.ts";
import { type Readings, samplesBy } from "../../lib/telemetry/metrics.ts";
import type { CallStats } from "./calls/call-stats.ts";
import type { Channel } from "./clients/channel.ts";
import type { Core } from "./core.ts";

export function handlerReadings({ stats, transactions, feed }: Core, connected: Iterable<Channel>): Readings {
  const channels = [...connected];
  const sessions = new Set(channels.map(({ session }) => session).filter(({ record }) => record !== undefined));
  return {
    ...callReadings(stats),
    cufflink_handler_sessions: sessions.size,
    cufflink_client_queued_bytes: channels.reduce((sum, { queuedBytes }) => sum + queuedBytes, 0),
    cufflink_transactions_open: transactions.openCount,
    cufflink_transactions_total: samplesBy("outcome", Object.entries(transactions.ended)),
    cufflink_commit_duration_seconds: transactions.commitDurations,
    cufflink_event_deliveries_total: feed.deliveries,
    cufflink_event_lag_seconds: feed.lags,
  };
}

/** The label is not `service`, which the Prometheus Operator sets on every target. */
function callReadings({ byService, inFlight }: CallStats): Readings {
  const services = [...byService].map(([name, stats]) => ({ labels: { cufflink_service: name }, ...stats }));
  return {
    cufflink_calls_in_flight: inFlight,
    cufflink_calls_total: services.map(({ labels, durations }) => ({ labels, value: durations.count })),
    cufflink_call_duration_seconds: services.map(({ labels, durations }) => ({ labels, value: durations })),
    cufflink_call_errors_total: services.flatMap(({ labels, errorsByReason }) =>
      Array.from(errorsByReason, ([reason, value]) => ({
        labels: { ...labels, reason, status: String(statusOfReason(reason)) },
        value,
      })),
    ),
  };
}
