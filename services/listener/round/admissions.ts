import { failure } from "../../../lib/errors/failure.ts";
import type { HandlerAddress } from "../../../lib/gen/cufflink/v1/listener.ts";
import { failed } from "../../../lib/link/requests.ts";
import type { Queryable } from "../../../lib/store/store.ts";
import { poolIsFull } from "../inbox.ts";
import { ADMIN } from "../logon/authenticator.ts";
import type { Answer } from "../member.ts";
import type { Seating } from "../pool/seating.ts";
import type { Admission, Asked, Logon } from "../requests.ts";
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
  for (const logon of logons) {
    if (refuseIfLate(context, logon)) continue;
    const { session, tokenHash, lingerMs, source } = logon;
    const seat = seating.logon(session.roles.includes(ADMIN), avoidedBy(logon, context));
    if (seat.kind === "full") {
      answers.set(logon, failed(poolIsFull(`the limit of ${limits.maxSessions} sessions has been reached`)));
    } else if (seat.kind === "seated") {
      started.push({ session, tokenHash, lingerMs, source, handlerId: seat.handler.id, reserved: seat.reserved });
      answers.set(logon, assignment(logon, seat.handler));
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
