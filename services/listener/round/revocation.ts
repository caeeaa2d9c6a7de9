import type { Queryable } from "../../../lib/store/store.ts";
import type { Directory } from "../access/directory.ts";
import { objectionTo } from "../logon/identity.ts";
import { type EndedSession, endLapsedSessions, endSessions } from "../tables/endings.ts";
import { readStandings } from "../tables/sessions.ts";
import type { Agenda } from "./agenda.ts";

/** Ends the sessions that have lost their right to go on. Every listener checks them all against each new directory. */
export async function revokeSessions(db: Queryable, agenda: Agenda, directory: Directory): Promise<EndedSession[]> {
  const lapsed = agenda.tick ? await endLapsedSessions(db, agenda.demands) : [];
  if (directory.revision === agenda.seen.accessRevision) return lapsed;
  const ends = (await readStandings(db)).flatMap(({ sessionIds, ...standing }) => {
    const reason = objectionTo(standing, directory);
    return reason === undefined ? [] : sessionIds.map((sessionId) => ({ sessionId, reason }));
  });
  return lapsed.concat(await endSessions(db, ends));
}
