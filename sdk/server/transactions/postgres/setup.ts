import { createHash } from "node:crypto";
import type pg from "pg";
import { messageOf } from "../../../../lib/errors/cufflink-error.ts";
import type { Logger } from "../../../../lib/log/logger.ts";
import { ResourceSetupError } from "../resource.ts";
import { meaningOf } from "./errors.ts";
import { CREATE_MARKERS, MARKERS } from "./markers.ts";
import type { ResolvedOptions } from "./options.ts";

export interface Identity {
  readonly id: string;
  /** The statement that makes the current transaction's commit wait for the disk and for standbys. */
  readonly commitDurably: string;
}

interface Facts {
  database: string;
  fingerprint: string;
  max_prepared: number;
  max_connections: number;
  synchronous_commit: string;
  standby: boolean;
}

/** The fingerprint is the same on a promoted standby, and under any host name. */
const FACTS = `SELECT datname AS database, (SELECT system_identifier FROM pg_control_system()) || '/' || oid AS fingerprint,
    current_setting('max_prepared_transactions')::int AS max_prepared,
    current_setting('max_connections')::int AS max_connections,
    current_setting('synchronous_commit') AS synchronous_commit, pg_is_in_recovery() AS standby
  FROM pg_database WHERE datname = current_database()`;

/** Checks that the database can take part, and makes its table of markers. */
export async function setUp(pool: pg.Pool, options: ResolvedOptions, log: Logger): Promise<Identity> {
  const { rows } = await pool.query<Facts>(FACTS).catch(explain("cannot use the database"));
  const facts = rows[0] as Facts;
  const { database, max_prepared, max_connections } = facts;
  const fix = `run "ALTER SYSTEM SET max_prepared_transactions = ${max_connections}" and restart PostgreSQL`;
  if (facts.standby) throw new Error(`the database ${database} is a standby`);
  if (max_prepared === 0) {
    throw new ResourceSetupError(`max_prepared_transactions is 0 for the database ${database}: ${fix}`);
  }
  if (max_prepared < max_connections) {
    log.warn({ database }, `max_prepared_transactions is ${max_prepared}, so commits may fail under load: ${fix}`);
  }
  const grant = `as an administrator, run: ${CREATE_MARKERS.replace(/\s+/g, " ")}; and grant this role USAGE on the schema and SELECT, INSERT and DELETE on the table`;
  await makeMarkers(pool).catch(explain(`cannot use ${MARKERS} in the database ${database}`, grant));

  const name = options.name ?? database.replace(/[^\w.-]/g, "_");
  const level = facts.synchronous_commit.startsWith("remote_") ? facts.synchronous_commit : "on";
  return {
    id: `${name}-${createHash("sha256").update(facts.fingerprint).digest("hex").slice(0, 12)}`,
    commitDurably: `SET LOCAL synchronous_commit = ${level}`,
  };
}

async function makeMarkers(pool: pg.Pool): Promise<void> {
  const { rowCount } = await pool.query("SELECT WHERE to_regclass($1) IS NULL", [MARKERS]);
  // Replicas that start together take turns.
  if (rowCount === 1) await pool.query(`SELECT pg_advisory_xact_lock(hashtext('${MARKERS}')); ${CREATE_MARKERS}`);
  // These change nothing, and fail now if a right is missing.
  await pool.query(`INSERT INTO ${MARKERS} SELECT * FROM ${MARKERS} WHERE false; DELETE FROM ${MARKERS} WHERE false`);
}

function explain(problem: string, fix?: string): (cause: unknown) => never {
  return (cause) => {
    if (meaningOf(cause, "open") !== "misconfigured") throw cause;
    throw new ResourceSetupError(`${problem}: ${messageOf(cause)}${fix === undefined ? "" : `; ${fix}`}`, { cause });
  };
}
