import { setImmediate as nextTurn } from "node:timers/promises";
import { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import type { LoadSummary } from "../../lib/gen/cufflink/v1/repository.ts";
import type { Queryable } from "../../lib/store/store.ts";
import { recordChanges } from "./history.ts";
import { type Fingerprint, planLoad } from "./load-plan.ts";
import { pagesOf, type Stored, stored } from "./tables.ts";

const DEFINITIONS_PER_TURN = 100;

export interface DefinitionRow extends Fingerprint, Stored {
  readonly exported: boolean;
}

export async function rowsOf(definitions: readonly ServiceDefinition[]): Promise<DefinitionRow[]> {
  const rows: DefinitionRow[] = [];
  for (const definition of definitions) {
    const { name, package: packageName, exported } = definition;
    rows.push({ name, package: packageName, exported, ...stored(ServiceDefinition, definition) });
    if (rows.length % DEFINITIONS_PER_TURN === 0) await nextTurn();
  }
  return rows;
}

export async function planRows(
  db: Queryable,
  rows: readonly DefinitionRow[],
  replaced: ReadonlySet<string>,
): Promise<LoadSummary> {
  const present = await db.query<Fingerprint>(
    `SELECT name, package, digest FROM cufflink_repository.services
     WHERE name = ANY($1) OR package = ANY($2) ORDER BY name`,
    [rows.map(({ name }) => name), [...replaced]],
  );
  return planLoad(present.rows, rows, replaced);
}

export async function writeRows(
  db: Queryable,
  rows: readonly DefinitionRow[],
  plan: LoadSummary,
  author: string,
): Promise<void> {
  await recordChanges(db, plan, author, () => replaceRows(db, rows, plan));
}

async function replaceRows(db: Queryable, rows: readonly DefinitionRow[], plan: LoadSummary): Promise<void> {
  const names = new Set([...plan.added, ...plan.changed]);
  const written = rows.filter(({ name }) => names.has(name));
  await db.query("DELETE FROM cufflink_repository.services WHERE name = ANY($1)", [[...plan.removed, ...plan.changed]]);
  await db.query("INSERT INTO cufflink_repository.packages SELECT unnest($1::text[]) ON CONFLICT DO NOTHING", [
    [...new Set(written.map((row) => row.package))],
  ]);
  for (const page of pagesOf(written, ({ encoded }) => encoded.length)) {
    const columns = (["name", "package", "exported", "encoded", "digest"] as const).map((key) =>
      page.map((row) => row[key]),
    );
    await db.query(
      `INSERT INTO cufflink_repository.services (name, package, exported, encoded, digest)
       SELECT * FROM unnest($1::text[], $2::text[], $3::boolean[], $4::bytea[], $5::text[])`,
      columns,
    );
  }
}
