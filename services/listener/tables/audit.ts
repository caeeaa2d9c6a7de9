import type { AuditEntry, AuditPage, ReadAuditRequest } from "../../../lib/gen/cufflink/v1/access.ts";
import type { Queryable } from "../../../lib/store/store.ts";
import { MAX_USER_LENGTH, toPlainText } from "../text.ts";

const PAGE_SIZE = 500;
export const MAX_DETAIL_LENGTH = 2000;

export type NewEntry = Pick<AuditEntry, "user" | "sessionId" | "action" | "detail" | "outcome">;

/** Returns its position. The oldest entries make room. */
export async function insertAuditEntry(db: Queryable, entry: NewEntry, maxEntries: number): Promise<number> {
  const names = [entry.user, entry.sessionId, entry.action, entry.outcome];
  const { rows } = await db.query<{ position: number }>(
    `WITH added AS (
       INSERT INTO cufflink_listener.audit (user_name, session_id, action, outcome, detail, source)
       VALUES ($1, $2, $3, $4, $5, coalesce((SELECT source FROM cufflink_listener.sessions WHERE id = $2), ''))
       RETURNING position
     ), dropped AS (DELETE FROM cufflink_listener.audit WHERE position <= (SELECT position FROM added) - $6)
     SELECT position::float8 FROM added`,
    [
      ...names.map((name) => toPlainText(name, MAX_USER_LENGTH)),
      toPlainText(entry.detail, MAX_DETAIL_LENGTH),
      maxEntries,
    ],
  );
  return rows[0]?.position as number;
}

/** An outcome is written once. */
export async function writeAuditOutcome(db: Queryable, { position, outcome }: AuditEntry): Promise<void> {
  await db.query("UPDATE cufflink_listener.audit SET outcome = $2 WHERE position = $1 AND outcome = 'started'", [
    position,
    toPlainText(outcome, MAX_USER_LENGTH),
  ]);
}

export async function readAudit(db: Queryable, { before, limit }: ReadAuditRequest): Promise<AuditPage> {
  const { rows } = await db.query<AuditEntry>(
    `SELECT position::float8, round(extract(epoch FROM at) * 1000)::float8 AS "atMs", user_name AS "user",
       session_id AS "sessionId", source, action, detail, outcome
     FROM cufflink_listener.audit AS audit WHERE audit.position < $1 ORDER BY audit.position DESC LIMIT $2`,
    [before || Number.MAX_SAFE_INTEGER, Math.min(limit || PAGE_SIZE, PAGE_SIZE)],
  );
  return { entries: rows };
}
