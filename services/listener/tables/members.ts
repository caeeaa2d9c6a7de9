import type { Queryable } from "../../../lib/store/store.ts";

export interface MemberRow {
  readonly id: string;
  readonly name: string;
  readonly address: string;
  readonly pid: number;
  readonly state: string;
  readonly wasReady: boolean;
  /** Null while the part moves to another listener. */
  readonly streamId: string | null;
  /** Since a listener last vouched for it. */
  readonly unseenMs: number;
}

export async function readMembers(db: Queryable): Promise<MemberRow[]> {
  const { rows } = await db.query<MemberRow>(
    `SELECT id, name, address, pid::float8, state, was_ready AS "wasReady", stream_id AS "streamId",
       (extract(epoch FROM now() - seen_at) * 1000)::float8 AS "unseenMs"
     FROM cufflink_listener.members`,
  );
  return rows;
}

export async function writeMembers(db: Queryable, members: readonly MemberRow[]): Promise<void> {
  if (members.length === 0) return;
  await db.query(
    `INSERT INTO cufflink_listener.members (id, name, address, pid, state, was_ready, stream_id, seen_at)
     SELECT *, now() FROM json_to_recordset($1)
       AS given (id text, name text, address text, pid bigint, state text, "wasReady" boolean, "streamId" text)
     ON CONFLICT (id) DO UPDATE SET address = excluded.address, state = excluded.state,
       was_ready = excluded.was_ready, stream_id = excluded.stream_id, seen_at = now()`,
    [JSON.stringify(members)],
  );
}

/** The sessions of a handler that has gone start their resume window. */
export async function deleteMembers(db: Queryable, ids: readonly string[]): Promise<void> {
  if (ids.length === 0) return;
  await db.query(
    `WITH gone AS (DELETE FROM cufflink_listener.members WHERE id = ANY ($1))
     UPDATE cufflink_listener.sessions SET detached_at = now() WHERE handler_id = ANY ($1) AND detached_at IS NULL`,
    [ids],
  );
}
