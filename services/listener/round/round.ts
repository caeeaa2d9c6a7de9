import type { Status } from "../../../lib/gen/cufflink/v1/listener.ts";
import { DONE } from "../../../lib/link/requests.ts";
import type { Queryable } from "../../../lib/store/store.ts";
import type { Directory } from "../access/directory.ts";
import type { Member } from "../member.ts";
import { type EndedSession, type Ending, endSessions, expireSessions, readEndings } from "../tables/endings.ts";
import { deleteMembers, readMembers, writeMembers } from "../tables/members.ts";
import { forgetReplicas, lockPool, writePool } from "../tables/pool.ts";
import { SESSION_ENDED } from "./admissions.ts";
import type { Agenda, Answers } from "./agenda.ts";
import { recordConnections } from "./connections.ts";
import { isPresent, mergePresence, type Presence } from "./presence.ts";
import { revokeSessions } from "./revocation.ts";
import { type Sizing, seatAndSize } from "./sizing.ts";

export interface Outcome {
  readonly version: number;
  readonly directory: Directory;
  readonly answers: Answers;
  readonly presence: Presence;
  /** The streams that speak for their parts. */
  readonly current: ReadonlySet<Member>;
  readonly sizing: Sizing;
  /** The sessions that this round ended. */
  readonly ended: readonly EndedSession[];
  /** The sessions that any listener has ended since the last round. */
  readonly endings: readonly Ending[];
  /** The ids of sessions that a handler holds although they ended earlier. */
  readonly stale: readonly string[];
}

/**
 * One listener's turn at the tables: one transaction, of a few statements however many requests it
 * serves. Turns exclude each other, which is why no handler is ever given more than the factor.
 */
export async function playRound(db: Queryable, agenda: Agenda): Promise<Outcome> {
  const answers: Answers = new Map();
  const pool = await lockPool(db);
  const { presence, current } = await recordPresence(db, agenda);
  const directory = await agenda.access.at(db, pool.accessRevision);
  const revoked = await revokeSessions(db, agenda, directory);
  const stale = await recordConnections(db, current, agenda.requests.attaches, answers);
  const ended = revoked.concat(await recordEnds(db, agenda, answers));
  const sizing = await seatAndSize(db, agenda, { pool, directory, members: presence.rows }, answers);
  for (const request of agenda.requests.statuses) {
    answers.set(request, { $case: "status", value: statusOf(presence, sizing, agenda) });
  }

  const changed = presence.changed || sizing.changed || ended.length > 0;
  const version = pool.version + (changed ? 1 : 0);
  if (changed) await writePool(db, version, sizing.policyState);
  const endings = version === agenda.seen.version ? [] : await readEndings(db, agenda.seen.ending);
  return { version, directory, answers, presence, current, sizing, ended, endings, stale };
}

async function recordPresence(db: Queryable, agenda: Agenda): Promise<Pick<Outcome, "presence" | "current">> {
  const { members, departures, sweep, timing } = agenda;
  const presence = mergePresence(await readMembers(db), { streams: members, departures, sweep }, timing);
  await writeMembers(db, presence.written);
  await deleteMembers(
    db,
    presence.removed.map(({ id }) => id),
  );
  if (sweep) await forgetReplicas(db, timing.graceMs);
  for (const member of members) if (presence.claims.has(member.streamId)) member.doubtTable();
  const streamIds = new Set(presence.rows.map(({ streamId }) => streamId));
  return { presence, current: new Set(members.filter(({ streamId }) => streamIds.has(streamId))) };
}

async function recordEnds(db: Queryable, { requests, sweep }: Agenda, answers: Answers): Promise<EndedSession[]> {
  const ended = await endSessions(db, [...requests.ends]);
  const ids = new Set(ended.map(({ session }) => session.id));
  for (const end of requests.ends) answers.set(end, ids.delete(end.sessionId) ? DONE : SESSION_ENDED);
  return sweep ? ended.concat(await expireSessions(db)) : ended;
}

function statusOf({ rows }: Presence, { seating, size }: Sizing, { limits, timing }: Agenda): Status {
  const components = rows
    .filter((row) => isPresent(row, timing))
    .map(({ id, name, address, pid, state }) => ({
      id,
      name,
      address,
      pid,
      state,
      sessions: seating.loadOf(id),
      label: "",
    }))
    .sort((a, b) => (a.id < b.id ? -1 : 1));
  return { components, multiplex: limits.multiplex, wantedHandlers: size.handlers };
}
