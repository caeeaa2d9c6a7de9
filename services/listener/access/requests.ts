import { SECTIONS } from "../../../lib/access/names.ts";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { AuditEntry } from "../../../lib/gen/cufflink/v1/access.ts";
import type { ChangeAccessRequest, MemberFrame, RenewSessionRequest } from "../../../lib/gen/cufflink/v1/listener.ts";
import type { Session } from "../../../lib/gen/cufflink/v1/session.ts";
import type { BodyOf } from "../../../lib/link/requests.ts";
import type { JoinContext } from "../join.ts";
import { isSessionId } from "../logon/token.ts";
import type { Answer } from "../member.ts";
import { insertAuditEntry, readAudit, writeAuditOutcome } from "../tables/audit.ts";
import { extendSession } from "../tables/sessions.ts";
import { listOf } from "./directory.ts";

/** A handler's requests about users, rules, tokens and the audit log. None of them waits for a round. */
export async function answerAccessRequest(context: JoinContext, body?: BodyOf<MemberFrame>): Promise<Answer> {
  switch (body?.$case) {
    case "renew":
      return { $case: "session", value: await renew(context, body.value) };
    case "readAccess":
      return { $case: "access", value: listOf(await context.access.current()) };
    case "changeAccess":
      return { $case: "accessChanged", value: { changes: await changeAccess(context, body.value) } };
    case "record":
      return { $case: "recorded", value: await record(context, body.value) };
    case "readAudit":
      if (!Number.isSafeInteger(body.value.before)) throw fault("invalid-request", "`before` must be a position");
      return { $case: "audit", value: await readAudit(context.store, body.value) };
    default:
      throw fault("unsupported", "the listener does not know this request");
  }
}

async function renew({ authenticator, store }: JoinContext, request: RenewSessionRequest): Promise<Session> {
  const { sessionId, accessToken } = request;
  const identity = await authenticator.acceptToken(accessToken, "jwt");
  const renewed = isSessionId(sessionId) ? await extendSession(store, sessionId, identity) : undefined;
  if (renewed === undefined) throw fault("logon-refused", "the session did not log on with a token of this subject");
  const lost = renewed.roles.find((role) => !identity.roles.includes(role));
  if (lost === undefined) return renewed;
  throw fault("session-ended", `its new token lacks the role ${lost}`);
}

async function changeAccess(context: JoinContext, { change, user, sessionId }: ChangeAccessRequest): Promise<string[]> {
  const { access, accessFile, rounds } = context;
  if (change === undefined) throw fault("invalid-request", "the request holds no change");
  const closed = accessFile === undefined ? [] : (accessFile.sections ?? SECTIONS);
  const changes = await access.change(change, { user, sessionId, action: "changeAccess" }, closed);
  // So that this listener's handlers have heard of it before the admin does.
  await rounds.poll().catch(() => {});
  return changes;
}

async function record({ store, settings }: JoinContext, entry: AuditEntry): Promise<number> {
  if (entry.position === 0) return insertAuditEntry(store, entry, settings.maxAuditEntries);
  await writeAuditOutcome(store, entry);
  return entry.position;
}
