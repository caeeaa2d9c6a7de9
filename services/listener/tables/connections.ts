import type { Queryable } from "../../../lib/store/store.ts";

export interface Connection {
  readonly sessionId: string;
  readonly handlerId: string;
  readonly connected: boolean;
}

/** Only the word of a session's own handler counts: one that it has left may still hold a connection. */
export async function writeConnections(db: Queryable, changes: readonly Connection[]): Promise<void> {
  if (changes.length === 0) return;
  await db.query(
    `UPDATE cufflink_listener.sessions AS sessions SET detached_at = CASE WHEN NOT given.connected THEN now() END
     FROM unnest($1::text[], $2::text[], $3::boolean[]) AS given (id, handler_id, connected)
     WHERE sessions.id = given.id AND sessions.handler_id = given.handler_id
       AND given.connected <> (sessions.detached_at IS NULL)`,
    [
      changes.map(({ sessionId }) => sessionId),
      changes.map(({ handlerId }) => handlerId),
      changes.map(({ connected }) => connected),
    ],
  );
}

/** Makes exactly these the connected ones among a handler's sessions. Returns those of them that have ended. */
export async function recountConnections(db: Queryable, handlerId: string, ids: readonly string[]): Promise<string[]> {
  const { rows } = await db.query<{ id: string }>(
    `WITH corrected AS (
       UPDATE cufflink_listener.sessions SET detached_at = CASE WHEN detached_at IS NULL THEN now() END
       WHERE handler_id = $1 AND (id = ANY ($2)) <> (detached_at IS NULL)
     )
     SELECT given.id FROM unnest($2::text[]) AS given (id)
     WHERE NOT EXISTS (SELECT FROM cufflink_listener.sessions WHERE id = given.id)`,
    [handlerId, ids],
  );
  return rows.map(({ id }) => id);
}
