import { ADMIN } from "../../../lib/access/names.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { HandlerAddress } from "../../../lib/gen/cufflink/v1/listener.ts";
import { failed } from "../../../lib/link/requests.ts";
import type { Queryable } from "../../../lib/store/store.ts";
import type { Directory } from "../access/directory.ts";
import { poolIsFull } from "../inbox.ts";
import { objectionTo } from "../logon/identity.ts";
import type { Answer } from "../member.ts";
import type { Seating } from "../pool/seating.ts";
import type { Admission, Asked, Logon, Requests } from "../requests.ts";
import { findSessions, holdSessions, insertSessions, moveSessions, type NewSession } from "../tables/sessions.ts";
import type { Timing } from "../timing.ts";

/** A handler that a relay failed to use, and that is still ready after this long, is offered again. */
const AVOID_MS = 2000;

export const SESSION_ENDED: Answer = failed(failure("session-ended", "the session has ended, or never was"));

export interface AdmissionContext {
  readonly db: Queryable;
  readonly seating: Seating;
  readonly limits: { readonly maxSessions: number; readonly logonTimeoutMs: number };
  readonly timing: Timing;
  readonly nowMs: number;
  /** A request that gets none waits for a later round. */
  readonly answers: Map<Asked, Answer>;
}

/** Refuses the logons that a change of the directory has overtaken. A JWT that has a session already resumes it. */
export async function sortAdmissions(
  { db, answers }: AdmissionContext,
  requests: Requests,
  directory: Directory,
): Promise<Pick<Requests, "logons" | "resumes">> {
  const sorted = { logons: new Set<Logon>(), resumes: new Set(requests.resumes) };
  const bearers = [...requests.logons].filter(({ identity }) => identity.proof === "bearer");
  const found = await findSessions(
    db,
    bearers.map(({ tokenHash }) => tokenHash),
  );
  for (const logon of requests.logons) {
    const objection = objectionTo(logon.identity, directory);
    if (objection !== undefined) answers.set(logon, failed(failure("logon-refused", `too late: ${objection}`)));
    else if (found.has(logon.tokenHash)) sorted.resumes.add(logon);
    else sorted.logons.add(logon);
  }
  return sorted;
}

/** Returns how many sessions moved to another handler. */
export async function admitResumes(context: AdmissionContext, resumes: ReadonlySet<Admission>): Promise<number> {
  const { db, seating, answers } = context;
  const found = await findSessions(
    db,
    [...resumes].map(({ tokenHash }) => tokenHash),
  );
  const moves = new Map<string, string>();
  for (const resume of resumes) {
    const stored = found.get(resume.tokenHash);
    if (stored === undefined) answers.set(resume, SESSION_ENDED);
    if (stored === undefined || refuseIfLate(context, resume)) continue;
    const handlerId = moves.get(stored.session.id) ?? stored.handlerId;
    const handler = seating.resume({ handlerId, reserved: stored.reserved }, avoidedBy(resume, context));
    if (handler === undefined) continue;
    if (handler.id !== handlerId) moves.set(stored.session.id, handler.id);
    answers.set(resume, assignment(resume, handler));
  }
  await moveSessions(db, moves);
  await holdSessions(
    db,
    [...found.values()].map(({ session }) => session.id).filter((id) => !moves.has(id)),
    context.timing.vouchMs,
  );
  return moves.size;
}

/** Returns the sessions that it made. */
export async function admitLogons(context: AdmissionContext, logons: ReadonlySet<Logon>): Promise<NewSession[]> {
  const { db, seating, answers, limits } = context;
  const started: NewSession[] = [];
  const firstWith = new Map<string, Logon>();
  for (const logon of logons) {
    if (refuseIfLate(context, logon)) continue;
    const { session, tokenHash, lingerMs, source } = logon;
    const { proof, stamp } = logon.identity;
    // Requests that bring one JWT at once share its session.
    const first = firstWith.get(tokenHash);
    const shared = first && answers.get(first);
    if (shared !== undefined) answers.set(logon, shared);
    if (first !== undefined) continue;
    firstWith.set(tokenHash, logon);
    const seat = seating.logon(session.roles.includes(ADMIN), avoidedBy(logon, context));
    if (seat.kind === "full") {
      answers.set(logon, failed(poolIsFull(`the limit of ${limits.maxSessions} sessions has been reached`)));
    } else if (seat.kind === "seated") {
      const { handler, reserved } = seat;
      started.push({ session, tokenHash, lingerMs, source, proof, stamp, handlerId: handler.id, reserved });
      answers.set(logon, assignment(logon, handler));
    }
  }
  await insertSessions(db, started);
  return started;
}

function refuseIfLate({ limits, nowMs, answers }: AdmissionContext, admission: Admission): boolean {
  if (nowMs - admission.askedAtMs < limits.logonTimeoutMs) return false;
  answers.set(admission, failed(poolIsFull(`no handler had room within ${limits.logonTimeoutMs} ms`)));
  return true;
}

function avoidedBy(admission: Admission, { nowMs }: AdmissionContext): readonly string[] {
  return nowMs - admission.askedAtMs < AVOID_MS ? admission.avoid : [];
}

function assignment({ token }: Admission, { id, address }: HandlerAddress): Answer {
  return { $case: "assignment", value: { token, handler: { id, address } } };
}
