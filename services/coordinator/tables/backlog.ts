import type { Queryable } from "../../../lib/store/store.ts";
import { msSince } from "./decision-statements.ts";

const BACKLOG = `SELECT * FROM (
    SELECT ${msSince("min(decided_at) FILTER (WHERE state = 'pending')")} AS "oldestPendingMs",
      (count(DISTINCT id) FILTER (WHERE state <> 'pending'))::integer AS heuristic
    FROM cufflink_coordinator.branches JOIN cufflink_coordinator.decisions ON id = transaction_id WHERE state <> 'done'
  ) AS branches, (
    SELECT ${msSince("min(stored_at) FILTER (WHERE refusal IS NULL)")} AS "oldestEventMs",
      (count(*) - count(refusal))::integer AS events, count(refusal)::integer AS refused
    FROM cufflink_coordinator.outbox
  ) AS outbox`;

/** An age is 0 when nothing waits. */
export interface Backlog {
  readonly oldestPendingMs: number;
  readonly heuristic: number;
  readonly oldestEventMs: number;
  readonly events: number;
  readonly refused: number;
}

/** What all coordinators together have yet to finish. */
export async function readBacklog(store: Queryable): Promise<Backlog> {
  return (await store.query<Backlog>(BACKLOG)).rows[0] as Backlog;
}
