import type { EndSessionRequest } from "../../../lib/gen/cufflink/v1/listener.ts";
import { ConnectionMode, type Session } from "../../../lib/gen/cufflink/v1/session.ts";
import type { Queryable } from "../../../lib/store/store.ts";
import type { Demands } from "../logon/identity.ts";
import { SESSION_JSON } from "./sessions.ts";

/** A listener that has been away for longer asks about every session of its handlers instead. */
const KEPT_MS = 60_000;

export interface EndedSession {
  readonly session: Session;
  readonly reason: string;
}

export interface Ending extends EndSessionRequest {
  readonly position: number;
}

/** Returns the sessions that there were. */
export async function endSessions(db: Queryable, requests: readonly EndSessionRequest[]): Promise<EndedSession[]> {
  if (requests.length === 0) return [];
  return end(
    db,
    `DELETE FROM cufflink_listener.sessions USING unnest($1::text[], $2::text[]) AS given (session_id, reason)
     WHERE id = session_id RETURNING id, ${SESSION_JSON} AS session, reason`,
    [requests.map(({ sessionId }) => sessionId), requests.map(({ reason }) => reason)],
  );
}

/** Ends the sessions that have been without a connection for too long. */
export async function expireSessions(db: Queryable): Promise<EndedSession[]> {
  await db.query("DELETE FROM cufflink_listener.endings WHERE ended_at < now() - $1 * interval '1 ms'", [KEPT_MS]);
  return end(
    db,
    `DELETE FROM cufflink_listener.sessions WHERE detached_at < now() - linger_ms * interval '1 ms'
     RETURNING id, ${SESSION_JSON} AS session,
       CASE WHEN mode = $1 THEN 'it was idle for too long' ELSE 'its client did not come back' END AS reason`,
    [ConnectionMode.RECONNECT],
  );
}

/** Ends the sessions whose JWT has expired, and those that today's settings would not let in. */
export function endLapsedSessions(db: Queryable, { weakProofs, adminStamp }: Demands): Promise<EndedSession[]> {
  return end(
    db,
    `DELETE FROM cufflink_listener.sessions
     WHERE proof = ANY ($1) OR (proof = 'admin' AND stamp <> $2)
       OR (expires_at_ms > 0 AND expires_at_ms <= extract(epoch FROM now()) * 1000)
     RETURNING id, ${SESSION_JSON} AS session,
       CASE WHEN expires_at_ms > 0 THEN 'its token has expired'
         WHEN proof = 'admin' THEN 'the admin password was changed' ELSE 'the security level was raised' END AS reason`,
    [weakProofs, adminStamp],
  );
}

/** Writers take turns, so no ending ever appears behind a position that has been read. */
export async function readEndings(db: Queryable, afterPosition: number): Promise<Ending[]> {
  const { rows } = await db.query<Ending>(
    `SELECT position::float8, session_id AS "sessionId", reason FROM cufflink_listener.endings AS endings
     WHERE endings.position > $1 ORDER BY endings.position`,
    [afterPosition],
  );
  return rows;
}

async function end(db: Queryable, deletion: string, values: unknown[]): Promise<EndedSession[]> {
  const { rows } = await db.query<EndedSession>(
    `WITH ended AS (${deletion}),
       noted AS (INSERT INTO cufflink_listener.endings (session_id, reason) SELECT id, reason FROM ended)
     SELECT session, reason FROM ended`,
    values,
  );
  return rows;
}
