import type { SessionList } from "../../../lib/gen/cufflink/v1/listener.ts";
import type { Session } from "../../../lib/gen/cufflink/v1/session.ts";
import type { Queryable } from "../../../lib/store/store.ts";
import type { Identity, Standing } from "../logon/identity.ts";
import type { Loads } from "../pool/seating.ts";

const PAGE_SIZE = 1000;

/** A row as the message Session. */
export const SESSION_JSON = `json_build_object('id', id, 'user', user_name, 'roles', roles, 'mode', mode,
  'idleTimeoutMs', idle_timeout_ms, 'verified', proof NOT IN ('none', 'app-password'), 'owner', owner,
  'expiresAtMs', expires_at_ms)`;

export interface StoredSession {
  readonly session: Session;
  readonly tokenHash: string;
  readonly handlerId: string;
  readonly reserved: boolean;
}

export interface NewSession extends StoredSession, Pick<Standing, "proof" | "stamp"> {
  readonly lingerMs: number;
  readonly source: string;
}

export async function insertSessions(db: Queryable, sessions: readonly NewSession[]): Promise<void> {
  if (sessions.length === 0) return;
  await db.query(
    `INSERT INTO cufflink_listener.sessions
       (id, token_hash, user_name, roles, mode, idle_timeout_ms, linger_ms, reserved, source, handler_id,
        owner, proof, stamp, expires_at_ms)
     SELECT id, decode("tokenHash", 'hex'), "user", roles, mode, "idleTimeoutMs", "lingerMs", reserved, source, "handlerId",
       owner, proof, stamp, "expiresAtMs"
     FROM json_to_recordset($1) AS given (id text, "tokenHash" text, "user" text, roles text[], mode smallint,
       "idleTimeoutMs" integer, "lingerMs" integer, reserved boolean, source text, "handlerId" text,
       owner text, proof text, stamp text, "expiresAtMs" float8)`,
    [JSON.stringify(sessions.map(({ session, ...rest }) => ({ ...session, ...rest })))],
  );
}

/** By the hash of their token. */
export async function findSessions(db: Queryable, tokenHashes: readonly string[]): Promise<Map<string, StoredSession>> {
  if (tokenHashes.length === 0) return new Map();
  const { rows } = await db.query<StoredSession>(
    `SELECT ${SESSION_JSON} AS session, encode(token_hash, 'hex') AS "tokenHash", handler_id AS "handlerId", reserved
     FROM cufflink_listener.sessions WHERE token_hash = ANY ($1)`,
    [tokenHashes.map((hash) => Buffer.from(hash, "hex"))],
  );
  return new Map(rows.map((row) => [row.tokenHash, row]));
}

/** `moves` has the new handler by session id. A session counts as detached until that handler attaches it. */
export async function moveSessions(db: Queryable, moves: ReadonlyMap<string, string>): Promise<void> {
  if (moves.size === 0) return;
  await db.query(
    `UPDATE cufflink_listener.sessions AS sessions SET handler_id = moves.handler_id, detached_at = now()
     FROM unnest($1::text[], $2::text[]) AS moves (id, handler_id) WHERE sessions.id = moves.id`,
    [[...moves.keys()], [...moves.values()]],
  );
}

/** Puts off the time without a connection by about `holdMs`, for sessions whose clients are on their way. */
export async function holdSessions(db: Queryable, ids: readonly string[], holdMs: number): Promise<void> {
  if (ids.length === 0) return;
  // A resume that waits comes here in every round, and most of them need not write.
  await db.query(
    `UPDATE cufflink_listener.sessions SET detached_at = now() + $2 * interval '1 ms'
     WHERE id = ANY ($1) AND detached_at < now() + $2 * interval '0.5 ms'`,
    [ids, holdMs],
  );
}

/** The sessions that a change of the directory may end, those that stand alike together. */
export async function readStandings(db: Queryable): Promise<(Standing & { sessionIds: string[] })[]> {
  const { rows } = await db.query<Standing & { sessionIds: string[] }>(
    `SELECT user_name AS "user", roles, proof, stamp, array_agg(id) AS "sessionIds" FROM cufflink_listener.sessions
     WHERE proof IN ('password', 'jwt', 'bearer') GROUP BY user_name, roles, proof, stamp`,
  );
  return rows;
}

/** Returns the session if it is this identity's. Its end is put off only if the identity has all its roles. */
export async function extendSession(db: Queryable, id: string, identity: Identity): Promise<Session | undefined> {
  const { rows } = await db.query<{ session: Session }>(
    `UPDATE cufflink_listener.sessions
     SET expires_at_ms = CASE WHEN roles <@ $3 THEN greatest(expires_at_ms, $4) ELSE expires_at_ms END
     WHERE id = $1 AND owner = $2 AND proof = 'jwt' RETURNING ${SESSION_JSON} AS session`,
    [id, identity.owner, identity.roles, identity.expiresAtMs],
  );
  return rows[0]?.session;
}

export async function readLoads(db: Queryable): Promise<Loads> {
  const { rows } = await db.query<{ handler_id: string; reserved: boolean; sessions: number }>(
    "SELECT handler_id, reserved, sessions FROM cufflink_listener.loads",
  );
  return {
    byHandler: new Map(rows.filter((row) => !row.reserved).map((row) => [row.handler_id, row.sessions])),
    reserved: rows.reduce((sum, row) => sum + (row.reserved ? row.sessions : 0), 0),
  };
}

export async function listSessions(db: Queryable, after: string): Promise<SessionList> {
  const { rows } = await db.query<SessionList["sessions"][number]>(
    `SELECT ${SESSION_JSON} AS session, handler_id AS "handlerId", detached_at IS NULL AS connected, source,
       round(extract(epoch FROM now() - started_at) * 1000)::float8 AS "ageMs"
     FROM cufflink_listener.sessions WHERE id > $1 ORDER BY id LIMIT $2`,
    [after, PAGE_SIZE],
  );
  return { sessions: rows, next: rows[PAGE_SIZE - 1]?.session?.id ?? "" };
}
