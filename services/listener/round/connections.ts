import { failure } from "../../../lib/errors/failure.ts";
import { failed } from "../../../lib/link/requests.ts";
import type { Queryable } from "../../../lib/store/store.ts";
import type { Answer, Member } from "../member.ts";
import type { Asked, Attach } from "../requests.ts";
import { type Connection, recountConnections, writeConnections } from "../tables/connections.ts";
import { findSessions } from "../tables/sessions.ts";
import { SESSION_ENDED } from "./admissions.ts";

const SESSION_MOVED: Answer = failed(failure("session-moved", "the session is assigned to another handler"));

export const STREAM_REPLACED: Answer = failed(failure("unavailable", "the handler is moving to another listener"));

/**
 * Writes which sessions are connected, on the word of the streams that speak for their handlers.
 * Returns the ids of sessions that a handler holds although they have ended.
 */
export async function recordConnections(
  db: Queryable,
  current: ReadonlySet<Member>,
  attaches: ReadonlySet<Attach>,
  answers: Map<Asked, Answer>,
): Promise<string[]> {
  const changes = new Map<string, Connection>();
  const change = (sessionId: string, handlerId: string, connected: boolean): void =>
    void changes.set(`${sessionId} ${handlerId}`, { sessionId, handlerId, connected });

  let ended: string[] = [];
  for (const member of current) {
    const news = member.takeNews();
    if (news.kind === "all") ended = ended.concat(await recountConnections(db, member.component.id, news.connected));
    else for (const sessionId of news.detached) change(sessionId, member.component.id, false);
  }

  const found = await findSessions(
    db,
    [...attaches].map(({ tokenHash }) => tokenHash),
  );
  for (const attach of attaches) {
    const stored = found.get(attach.tokenHash);
    if (stored === undefined) {
      answers.set(attach, SESSION_ENDED);
    } else if (stored.handlerId !== attach.member.component.id) {
      answers.set(attach, SESSION_MOVED);
    } else if (!current.has(attach.member)) {
      answers.set(attach, STREAM_REPLACED);
    } else {
      change(stored.session.id, stored.handlerId, true);
      answers.set(attach, { $case: "session", value: stored.session });
    }
  }
  await writeConnections(db, [...changes.values()]);
  return ended;
}
