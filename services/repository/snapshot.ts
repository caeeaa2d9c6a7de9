import { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import { Advert, CatalogBatch, type CatalogFrame } from "../../lib/gen/cufflink/v1/repository.ts";
import { encodeFrame } from "../../lib/link/batch.ts";
import type { Queryable } from "../../lib/store/store.ts";
import { pagesOf } from "./tables.ts";

export interface Entry<Value> {
  readonly value: Value;
  readonly digest: string;
  /** The frame that tells a watcher of it, encoded once for all of them. */
  readonly frame: Uint8Array;
}

export type Table<Value> = ReadonlyMap<string, Entry<Value>>;

/** The catalog at one moment. Never edited. Snapshots share the entries that are the same in both. */
export interface Snapshot {
  readonly version: string;
  readonly packages: readonly string[];
  /** In the order of their names. */
  readonly definitions: Table<ServiceDefinition>;
  readonly adverts: Table<Advert>;
}

export const EMPTY: Snapshot = { version: "", packages: [], definitions: new Map(), adverts: new Map() };

interface Source<Value> {
  readonly table: string;
  readonly key: string;
  decode(bytes: Uint8Array): Value;
  bodyOf(value: Value): CatalogFrame["body"];
}

const services: Source<ServiceDefinition> = {
  table: "cufflink_repository.services",
  key: "name",
  decode: (bytes) => ServiceDefinition.decode(bytes),
  bodyOf: (value) => ({ $case: "defined", value }),
};

const adverts: Source<Advert> = {
  table: "cufflink_repository.adverts",
  key: "id",
  decode: (bytes) => Advert.decode(bytes),
  bodyOf: (value) => ({ $case: "advertised", value }),
};

export async function readVersion(db: Queryable): Promise<string> {
  const { rows } = await db.query<{ version: string }>("SELECT version FROM cufflink_repository.catalog");
  return (rows[0] as { version: string }).version;
}

/** Fetches only the rows that differ from `known`. `db` is a transaction that has just begun. */
export async function readSnapshot(db: Queryable, known: Snapshot): Promise<Snapshot> {
  await db.query("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY");
  const packages = await db.query<{ name: string }>("SELECT name FROM cufflink_repository.packages");
  return {
    version: await readVersion(db),
    packages: packages.rows.map(({ name }) => name).sort(),
    definitions: await readTable(db, services, known.definitions),
    adverts: await readTable(db, adverts, known.adverts),
  };
}

async function readTable<Value>(db: Queryable, source: Source<Value>, known: Table<Value>): Promise<Table<Value>> {
  const { rows: listed } = await db.query<{ key: string; digest: string; bytes: number }>(
    `SELECT ${source.key} AS key, digest, octet_length(encoded) AS bytes FROM ${source.table}`,
  );
  const stale = listed.filter(({ key, digest }) => known.get(key)?.digest !== digest);
  if (stale.length === 0 && listed.length === known.size) return known;

  const entries = new Map(known);
  for (const page of pagesOf(stale, ({ bytes }) => bytes)) {
    const { rows } = await db.query<{ key: string; digest: string; encoded: Buffer }>(
      `SELECT ${source.key} AS key, digest, encoded FROM ${source.table} WHERE ${source.key} = ANY($1)`,
      [page.map(({ key }) => key)],
    );
    for (const { key, digest, encoded } of rows) {
      const value = source.decode(encoded);
      entries.set(key, { value, digest, frame: pushed(source.bodyOf(value)) });
    }
  }
  const keys = listed.map(({ key }) => key).sort();
  return new Map(keys.map((key) => [key, entries.get(key) as Entry<Value>]));
}

function pushed(body: CatalogFrame["body"]): Uint8Array {
  return encodeFrame<CatalogFrame>(CatalogBatch, { id: 0, body });
}

/** The encoded frames that bring a watcher from one snapshot to another. */
export function* framesBetween(from: Snapshot, to: Snapshot, definitions: boolean): Generator<Uint8Array, void> {
  if (definitions) yield* tableFrames(from.definitions, to.definitions, "undefined");
  yield* tableFrames(from.adverts, to.adverts, "withdrawn");
  yield pushed({ $case: "synced", value: {} });
}

function* tableFrames<Value>(
  from: Table<Value>,
  to: Table<Value>,
  removal: "undefined" | "withdrawn",
): Generator<Uint8Array, void> {
  if (from === to) return;
  for (const key of from.keys()) {
    if (!to.has(key)) yield pushed({ $case: removal, value: key });
  }
  for (const [key, { digest, frame }] of to) {
    if (from.get(key)?.digest !== digest) yield frame;
  }
}
