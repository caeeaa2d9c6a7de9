import pg from "pg";

interface Table {
  readonly schema: string;
  /** With its schema. */
  readonly name: string;
  readonly definition: string;
  readonly counters: string[];
}

const TABLES = `SELECT nspname AS schema, nspname || '.' || relname AS name,
    concat_ws(', ',
      (SELECT string_agg(concat_ws(' ', attname,
          CASE WHEN pg_get_expr(adbin, adrelid) LIKE 'nextval%' THEN 'serial'
            ELSE concat_ws(' ', format_type(atttypid, atttypmod),
              (SELECT 'COLLATE "C"' FROM pg_collation WHERE oid = attcollation AND collname = 'C'),
              'DEFAULT ' || pg_get_expr(adbin, adrelid)) END,
          CASE WHEN attnotnull THEN 'NOT NULL' END), ', ' ORDER BY attnum)
        FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
        WHERE attrelid = class.oid AND attnum > 0 AND NOT attisdropped),
      (SELECT string_agg(pg_get_constraintdef(oid), ', ') FROM pg_constraint WHERE conrelid = class.oid)) AS definition,
    ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = class.oid AND attnum > 0 AND NOT attisdropped
      AND pg_get_serial_sequence(nspname || '.' || relname, attname) IS NOT NULL) AS counters
  FROM pg_class AS class JOIN pg_namespace ON pg_namespace.oid = relnamespace
  WHERE relkind = 'r' AND nspname !~ '^(pg_|information_schema)' ORDER BY name`;

const AS_TEXT = { getTypeParser: () => (text: string) => text };

/**
 * A database as SQL for psql, since the embedded PostgreSQL has no pg_dump. A transaction that is prepared there
 * must only have inserted. It is committed, which is the one way to read its rows.
 */
export async function dumpPostgres(client: pg.Client): Promise<string> {
  const { rows: tables } = await client.query<Table>(TABLES);
  const lines = await schemaOf(client, tables);
  const rows = await rowsOf(client, tables);
  // The rows already hold what triggers did, and come in no order that suits the foreign keys.
  lines.push("SET session_replication_role = replica;", `TRUNCATE ${tables.map(({ name }) => name).join(", ")};`);
  lines.push(...rows, ...(await countersOf(client, tables)));
  const prepared = await client.query("SELECT gid FROM pg_prepared_xacts WHERE database = current_database()");
  for (const gid of prepared.rows.map((row) => pg.escapeLiteral(row.gid))) {
    await client.query(`COMMIT PREPARED ${gid}`);
    const added = (await rowsOf(client, tables)).filter((row) => !lines.includes(row));
    lines.push("BEGIN;", ...added, `PREPARE TRANSACTION ${gid};`);
  }
  return `${lines.join("\n")}\n`;
}

/** Released migrations never change, so they are included by name. */
async function schemaOf(client: pg.Client, tables: readonly Table[]): Promise<string[]> {
  const lines: string[] = [];
  for (const schema of new Set(tables.map((table) => table.schema))) {
    const own = tables.filter((table) => table.schema === schema);
    const ledger = own.find(({ name }) => name === `${schema}.migrations`);
    lines.push(`CREATE SCHEMA IF NOT EXISTS ${schema};`);
    lines.push(...(ledger ? [ledger] : own).map(({ name, definition }) => `CREATE TABLE ${name} (${definition});`));
    if (ledger === undefined) continue;
    const { rows } = await client.query(`SELECT name FROM ${ledger.name} ORDER BY id`);
    lines.push(...rows.map(({ name }) => `\\i services/${schema.replace("cufflink_", "")}/migrations/${name}.sql`));
  }
  return lines;
}

async function rowsOf(client: pg.Client, tables: readonly Table[]): Promise<string[]> {
  const lines: string[] = [];
  for (const { name, counters } of tables) {
    const text = `SELECT * FROM ${name} ORDER BY 1`;
    const { rows } = await client.query<(string | null)[]>({ text, rowMode: "array", types: AS_TEXT });
    const insert = `INSERT INTO ${name}${counters.length > 0 ? " OVERRIDING SYSTEM VALUE" : ""}`;
    lines.push(...rows.map((row) => `${insert} VALUES (${row.map(literal).join(", ")});`));
  }
  return lines;
}

async function countersOf(client: pg.Client, tables: readonly Table[]): Promise<string[]> {
  const sequences = tables.flatMap(({ name, counters }) =>
    counters.map((column) => `pg_get_serial_sequence('${name}', '${column}')`),
  );
  const lines: string[] = [];
  for (const sequence of sequences) {
    const { rows } = await client.query(`SELECT pg_sequence_last_value(${sequence}) AS last`);
    if (rows[0].last !== null) lines.push(`SELECT setval(${sequence}, ${rows[0].last});`);
  }
  return lines;
}

function literal(value: string | null): string {
  return value === null ? "NULL" : `'${value.replaceAll("'", "''")}'`;
}
