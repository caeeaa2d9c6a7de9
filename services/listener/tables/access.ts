import type { Section } from "../../../lib/access/names.ts";
import type { Queryable } from "../../../lib/store/store.ts";
import { type Difference, type Directory, emptyDirectory } from "../access/directory.ts";

export async function readAccessRevision(db: Queryable): Promise<number | undefined> {
  const { rows } = await db.query<{ revision: number }>(
    "SELECT access_revision::float8 AS revision FROM cufflink_listener.pool",
  );
  return rows[0]?.revision;
}

/** One statement, so that the entries belong to the revision. */
export async function readDirectory(db: Queryable): Promise<Directory> {
  const { rows } = await db.query<{ revision: number; section: Section | null; key: string; entry: unknown }>(
    `SELECT access_revision::float8 AS revision, section, key, entry
     FROM cufflink_listener.pool LEFT JOIN cufflink_listener.access ON true ORDER BY key`,
  );
  const directory = emptyDirectory(rows[0]?.revision ?? 0);
  for (const { section, key, entry } of rows) {
    if (section !== null) (directory[section] as Map<string, unknown>).set(key, entry);
  }
  return directory;
}

/** False, with nothing written, if the directory is no longer at `revision`. It takes the pool's lock. */
export async function writeDifferences(db: Queryable, revision: number, changes: Difference[]): Promise<boolean> {
  const { rowCount } = await db.query(
    "UPDATE cufflink_listener.pool SET access_revision = access_revision + 1, version = version + 1 WHERE access_revision = $1",
    [revision],
  );
  if (rowCount === 0) return false;
  await db.query(
    `WITH given AS (SELECT * FROM json_to_recordset($1) AS given (section text, key text, after jsonb)),
       removed AS (
         DELETE FROM cufflink_listener.access AS access USING given
         WHERE access.section = given.section AND access.key = given.key AND after IS NULL
       )
     INSERT INTO cufflink_listener.access SELECT section, key, after FROM given WHERE after IS NOT NULL
     ON CONFLICT (section, key) DO UPDATE SET entry = excluded.entry`,
    [JSON.stringify(changes.map(({ section, key, after }) => ({ section, key, after })))],
  );
  return true;
}
