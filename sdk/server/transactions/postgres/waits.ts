import type pg from "pg";
import type { Wait } from "../resource.ts";

/** With a transaction's id it fills the 63 bytes of `application_name`, which names a branch to every session. */
export const LABEL_PREFIX = "cufflink:";

interface Backend {
  pid: number;
  name: string | null;
  queued: boolean | null;
  blockers: number[];
}

const BACKENDS = `SELECT pid, application_name AS name, wait_event = 'tuple' AS queued,
    CASE WHEN wait_event_type = 'Lock' THEN pg_blocking_pids(pid) ELSE '{}' END AS blockers
  FROM pg_stat_activity WHERE datname = current_database()`;

/** Every wait for a lock in the database, since a cycle may run through another process's sessions. */
export async function lockWaits(pool: pg.Pool, resourceId: string): Promise<Wait[]> {
  const { rows } = await pool.query<Backend>(BACKENDS);
  const backends = new Map(rows.map((backend) => [backend.pid, backend]));
  const labelOf = (pid: number): string => {
    const name = backends.get(pid)?.name;
    return name?.startsWith(LABEL_PREFIX) ? name.slice(LABEL_PREFIX.length) : `${resourceId}/${pid}`;
  };
  // Those who queue for a row are blocked by the head of the queue, but rolling that back would free nothing.
  const holdersOf = ({ queued, blockers }: Backend): number[] =>
    queued
      ? blockers.flatMap((pid) => (backends.get(pid)?.queued ? [] : (backends.get(pid)?.blockers ?? [])))
      : blockers;
  return rows
    .map((backend) => ({ backend, holders: [...new Set(holdersOf(backend))].filter((pid) => pid !== backend.pid) }))
    .filter(({ holders }) => holders.length > 0)
    .map(({ backend, holders }) => ({ waiter: labelOf(backend.pid), holders: holders.map(labelOf), anyOf: false }));
}
