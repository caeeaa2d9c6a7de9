import { fault } from "../../lib/errors/cufflink-error.ts";
import { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import type { HistoryEntry, HistoryPage, HistoryRequest, LoadSummary } from "../../lib/gen/cufflink/v1/repository.ts";
import { MiB } from "../../lib/limits/defaults.ts";
import type { Queryable } from "../../lib/store/store.ts";

export const MAX_CHANGES_PER_SERVICE = 50;
const MAX_CHANGES = 50_000;
const MAX_HISTORY_BYTES = 256 * MiB;
const PAGE_ENTRIES = 100;

/** Records what `write` does to the services that the plan names. The caller holds the catalog's lock. */
export async function recordChanges(
  db: Queryable,
  { added, changed, removed }: LoadSummary,
  author: string,
  write: () => Promise<void>,
): Promise<void> {
  const names = [...added, ...changed, ...removed];
  const { rows } = await db.query<{ id: string }>(
    `INSERT INTO cufflink_repository.history (service, before, author)
     SELECT name, encoded, $2 FROM unnest($1::text[]) AS touched (name)
     LEFT JOIN cufflink_repository.services USING (name) RETURNING id`,
    [names, author],
  );
  await write();
  await db.query(
    `UPDATE cufflink_repository.history SET after = encoded FROM cufflink_repository.services
     WHERE id = ANY($1) AND name = service`,
    [rows.map(({ id }) => id)],
  );
  await db.query(
    `DELETE FROM cufflink_repository.history WHERE id IN (
       SELECT id FROM (
         SELECT id, row_number() OVER (PARTITION BY service ORDER BY id DESC) AS own_place,
           row_number() OVER newest AS place,
           sum(coalesce(octet_length(before), 0) + coalesce(octet_length(after), 0)) OVER newest AS bytes
         FROM cufflink_repository.history WINDOW newest AS (ORDER BY id DESC)
       ) AS ranked WHERE own_place > $1 OR place > $2 OR bytes > $3)`,
    [MAX_CHANGES_PER_SERVICE, MAX_CHANGES, MAX_HISTORY_BYTES],
  );
}

type Row = Omit<HistoryEntry, "before" | "after"> & { before: Buffer | null; after: Buffer | null };

export async function readHistory(db: Queryable, { service, before, id }: HistoryRequest): Promise<HistoryPage> {
  if (![before, id].every((text) => /^\d{0,18}$/.test(text))) {
    throw fault("invalid-request", "that is not the id of an entry in the history");
  }
  if (service.includes("\0")) throw fault("invalid-request", "the service's name has a NUL character");
  const { rows } = await db.query<Row>(
    `SELECT id, service, author, round(extract(epoch FROM at) * 1000)::float8 AS "atMs",
       CASE WHEN before IS NULL THEN 'added' WHEN after IS NULL THEN 'removed' ELSE 'changed' END AS action,
       CASE WHEN id = $3 THEN before END AS before, CASE WHEN id = $3 THEN after END AS after
     FROM cufflink_repository.history
     WHERE ($1 = '' OR service = $1) AND ($2::bigint IS NULL OR id < $2) AND ($3::bigint IS NULL OR id = $3)
     ORDER BY id DESC LIMIT $4`,
    [service, before || null, id || null, PAGE_ENTRIES + 1],
  );
  const decoded = (bytes: Buffer | null) => (bytes === null ? undefined : ServiceDefinition.decode(bytes));
  const entries = rows
    .slice(0, PAGE_ENTRIES)
    .map((row) => ({ ...row, before: decoded(row.before), after: decoded(row.after) }));
  return { entries, next: rows.length > PAGE_ENTRIES ? (entries.at(-1)?.id ?? "") : "" };
}
