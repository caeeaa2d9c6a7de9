import type { Queryable } from "../../../lib/store/store.ts";
import type { PolicyState } from "../pool/policy.ts";
import type { Waiting } from "../pool/seating.ts";

export interface PoolRow {
  readonly version: number;
  readonly accessRevision: number;
  readonly policyState: PolicyState;
  /** By the database's clock, which all listeners share. */
  readonly nowMs: number;
}

export interface Replica {
  readonly id: string;
  readonly hasDriver: boolean;
  readonly waiting: Waiting;
}

/** Waits for the other listeners' turns, and holds them off until the transaction ends. */
export async function lockPool(db: Queryable): Promise<PoolRow> {
  const { rows } = await db.query<PoolRow>(
    `SELECT version::float8, access_revision::float8 AS "accessRevision", policy_state AS "policyState",
       round(extract(epoch FROM now()) * 1000)::float8 AS "nowMs"
     FROM cufflink_listener.pool FOR UPDATE`,
  );
  return rows[0] as PoolRow;
}

export async function readVersion(db: Queryable): Promise<number | undefined> {
  const { rows } = await db.query<{ version: number }>("SELECT version::float8 FROM cufflink_listener.pool");
  return rows[0]?.version;
}

export async function writePool(db: Queryable, version: number, policyState: PolicyState): Promise<void> {
  await db.query("UPDATE cufflink_listener.pool SET version = $1, policy_state = $2", [version, policyState]);
}

/** The listeners that were seen lately, the oldest first. */
export async function readReplicas(db: Queryable, seenWithinMs: number): Promise<Replica[]> {
  const { rows } = await db.query<Replica>(
    `SELECT id, has_driver AS "hasDriver",
       json_build_object('logons', waiting_logons, 'resumes', waiting_resumes) AS waiting
     FROM cufflink_listener.replicas WHERE seen_at > now() - $1 * interval '1 ms' ORDER BY started_at, id`,
    [seenWithinMs],
  );
  return rows;
}

export async function writeReplica(db: Queryable, { id, hasDriver, waiting }: Replica): Promise<void> {
  await db.query(
    `INSERT INTO cufflink_listener.replicas (id, has_driver, waiting_logons, waiting_resumes) VALUES ($1, $2, $3, $4)
     ON CONFLICT (id) DO UPDATE SET has_driver = $2, waiting_logons = $3, waiting_resumes = $4, seen_at = now()`,
    [id, hasDriver, waiting.logons, waiting.resumes],
  );
}

export async function forgetReplicas(db: Queryable, unseenForMs: number): Promise<void> {
  await db.query("DELETE FROM cufflink_listener.replicas WHERE seen_at < now() - $1 * interval '1 ms'", [unseenForMs]);
}
