import type { Queryable } from "../../../lib/store/store.ts";

const MAX_ROWS = 200_000;

export interface Failures {
  readonly failures: number;
  readonly remainingMs: number;
}

export async function readFailures(db: Queryable, keys: readonly string[]): Promise<Map<string, Failures>> {
  const { rows } = await db.query<Failures & { key: string }>(
    `SELECT key, failures, ceil(extract(epoch FROM expires_at - now()) * 1000)::float8 AS "remainingMs"
     FROM cufflink_listener.logon_failures WHERE key = ANY ($1) AND expires_at > now()`,
    [keys],
  );
  return new Map(rows.map((row) => [row.key, row]));
}

/** One failure for each time that a key is given. A count lasts for `keptMs` from its first failure. */
export async function addFailures(db: Queryable, keys: readonly string[], keptMs: number): Promise<void> {
  // In one order, so that two listeners cannot deadlock.
  await db.query(
    `INSERT INTO cufflink_listener.logon_failures AS old
     SELECT key, count(*), now() + $2 * interval '1 ms' FROM unnest($1::text[]) AS key GROUP BY key ORDER BY key
     ON CONFLICT (key) DO UPDATE SET
       failures = excluded.failures + CASE WHEN old.expires_at > now() THEN old.failures ELSE 0 END,
       expires_at = CASE WHEN old.expires_at > now() THEN old.expires_at ELSE excluded.expires_at END`,
    [keys, keptMs],
  );
}

/** Drops what has expired. Past the limit the lowest counts go too, so that a flood does not lift a block. */
export async function sweepFailures(db: Queryable): Promise<void> {
  await db.query(
    `DELETE FROM cufflink_listener.logon_failures WHERE key IN (
       SELECT key FROM cufflink_listener.logon_failures
       WHERE expires_at <= now() OR key IN (
         SELECT key FROM cufflink_listener.logon_failures WHERE expires_at > now() ORDER BY failures DESC OFFSET $1
       )
       FOR UPDATE SKIP LOCKED
     )`,
    [MAX_ROWS],
  );
}
