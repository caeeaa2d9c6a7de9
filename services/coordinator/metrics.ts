import type { Queryable } from "../../lib/store/store.ts";
import type { Readings } from "../../lib/telemetry/metrics.ts";
import { systemClock, within } from "../../lib/time/clock.ts";
import type { Coordinator } from "./protocol/coordinator.ts";
import { readBacklog } from "./tables/backlog.ts";

const LOG_PATIENCE_MS = 1500;

/** A branch in doubt shows in its database when the log is away, and in the log when its database is. */
export async function coordinatorReadings(store: Queryable, coordinator: Coordinator | undefined): Promise<Readings> {
  const read = readBacklog(store).catch(() => undefined);
  const backlog = await within(systemClock, LOG_PATIENCE_MS, read, () => undefined);
  const oldestMs = Math.max(backlog?.oldestPendingMs ?? 0, coordinator?.oldestPreparedMs ?? 0);
  return {
    cufflink_oldest_in_doubt_age_seconds: oldestMs / 1000,
    cufflink_transactions_heuristic: backlog?.heuristic,
    cufflink_outbox_events: backlog?.events,
    cufflink_oldest_outbox_age_seconds: backlog && backlog.oldestEventMs / 1000,
    cufflink_outbox_refused_events: backlog?.refused,
  };
}
