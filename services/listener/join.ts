import { ADMIN } from "../../lib/access/names.ts";
import { CufflinkError, fault, toFailure } from "../../lib/errors/cufflink-error.ts";
import { failure } from "../../lib/errors/failure.ts";
import type { AdmitRequest, Component, MemberFrame } from "../../lib/gen/cufflink/v1/listener.ts";
import { ConnectionMode } from "../../lib/gen/cufflink/v1/session.ts";
import type { LinkListener } from "../../lib/link/link.ts";
import { type BodyOf, failed } from "../../lib/link/requests.ts";
import type { Logger } from "../../lib/log/logger.ts";
import type { Queryable } from "../../lib/store/store.ts";
import type { Clock } from "../../lib/time/clock.ts";
import type { AccessFile } from "./access/access-file.ts";
import type { AccessStore } from "./access/access-store.ts";
import { answerAccessRequest } from "./access/requests.ts";
import type { Inbox } from "./inbox.ts";
import type { Authenticator } from "./logon/authenticator.ts";
import { UNVERIFIED } from "./logon/identity.ts";
import { checkLogon, termsOf } from "./logon/terms.ts";
import { hashToken, isJwt, isSessionId, newSessionId, newToken } from "./logon/token.ts";
import { Member, type MemberLink } from "./member.ts";
import type { Members } from "./members.ts";
import type { Asked } from "./requests.ts";
import { SESSION_ENDED } from "./round/admissions.ts";
import type { Rounds } from "./rounds.ts";
import type { ListenerSettings } from "./settings.ts";
import { listSessions } from "./tables/sessions.ts";
import { isPlainText, toPlainText } from "./text.ts";
import type { Steadiness } from "./timing.ts";

const MAX_TEXT_LENGTH = 300;
const MAX_AVOIDED_HANDLERS = 64;
const BEARER_TERMS = { mode: ConnectionMode.RECONNECT, idleTimeoutMs: 0 };
const STATES = new Set(["starting", "ready", "draining"]);

export interface JoinContext {
  readonly settings: ListenerSettings;
  readonly authenticator: Authenticator;
  readonly access: AccessStore;
  readonly accessFile: AccessFile | undefined;
  readonly store: Queryable;
  readonly members: Members;
  readonly inbox: Inbox;
  readonly rounds: Rounds;
  readonly steadiness: Steadiness;
  readonly clock: Clock;
  readonly log: Logger;
}

/** Reads one part's stream: checks each frame and queues it for the next round. */
export class JoinStream implements LinkListener<MemberFrame> {
  readonly #link: MemberLink;
  readonly #context: JoinContext;
  #member: Member | undefined;

  constructor(link: MemberLink, context: JoinContext) {
    this.#link = link;
    this.#context = context;
  }

  onFrame({ id, body }: MemberFrame): void {
    if (body?.$case === "announce") {
      this.#announce(body.value);
    } else if (this.#member === undefined) {
      this.#link.abort(failure("malformed-frame", "a part must announce itself first"));
    } else {
      this.#serve({ member: this.#member, id }, body).catch((error) =>
        this.#link.send({ id, body: failed(toFailure(error, this.#context.log)) }),
      );
    }
  }

  onClose(): void {
    const { members, steadiness, rounds } = this.#context;
    if (this.#member === undefined) return;
    members.remove(this.#member, this.#member.sentAway || steadiness.wasPaused);
    rounds.wake();
  }

  #announce(component: Component): void {
    const { members, rounds, clock } = this.#context;
    const problem = problemOf(component, this.#member?.component);
    if (problem !== undefined) return this.#link.abort(failure("malformed-frame", problem));
    if (this.#member === undefined) {
      this.#member = new Member(this.#link, component, clock.now());
      members.add(this.#member);
    } else {
      this.#member.component = component;
      members.publishRoster();
    }
    rounds.wake();
  }

  async #serve(asked: Asked, body: BodyOf<MemberFrame> | undefined): Promise<void> {
    const { inbox, rounds, store } = this.#context;
    const { member, id } = asked;
    switch (body?.$case) {
      case "admit":
        await this.#admit(asked, body.value).catch(asNotRun);
        break;
      case "attach":
        inbox.add("attaches", { tokenHash: hashToken(body.value.token), ...asked });
        break;
      case "detach":
        member.detach(body.value);
        break;
      case "attached":
        member.replaceSessions(body.value.sessionIds.filter(isSessionId));
        break;
      case "endSession": {
        const { sessionId, reason } = body.value;
        if (!isSessionId(sessionId)) return member.answer(id, SESSION_ENDED);
        inbox.add("ends", { sessionId, reason: toPlainText(reason, MAX_TEXT_LENGTH), ...asked });
        break;
      }
      case "status":
        inbox.add("statuses", asked);
        break;
      case "listSessions": {
        const { after } = body.value;
        if (after !== "" && !isSessionId(after)) throw fault("invalid-request", "`after` must be a page's `next`");
        return member.answer(id, { $case: "sessions", value: await listSessions(store, after) });
      }
      default:
        return member.answer(id, await answerAccessRequest(this.#context, body));
    }
    rounds.wake();
  }

  async #admit(asked: Asked, request: AdmitRequest): Promise<void> {
    const { settings, authenticator, inbox, clock } = this.#context;
    const way = request.hello?.way;
    if (way === undefined) throw fault("invalid-request", "a hello must hold a logon or a token");
    const token = way.$case === "resume" ? way.value : newToken();
    const avoid = request.avoidHandlers.slice(-MAX_AVOIDED_HANDLERS);
    const admission = { token, tokenHash: hashToken(token), avoid, askedAtMs: clock.now(), ...asked };
    if (way.$case === "resume" && !isJwt(token)) return inbox.add("resumes", admission);

    const logon = way.$case === "logon" ? way.value : undefined;
    if (logon !== undefined) checkLogon(logon);
    const source = toPlainText(request.source, MAX_TEXT_LENGTH);
    const identity = await (logon === undefined
      ? authenticator.acceptToken(token, "bearer")
      : authenticator.authenticate(logon, { ...request, source }));
    const { user, roles, owner, expiresAtMs, proof } = identity;
    const { lingerMs, ...terms } = termsOf(logon ?? BEARER_TERMS, settings);
    const verified = !UNVERIFIED.includes(proof);
    const session = { id: newSessionId(), user, roles: [...roles], ...terms, verified, owner, expiresAtMs };
    inbox.add(
      "logons",
      { session, identity, lingerMs, source, ...admission },
      roles.includes(ADMIN) ? settings.adminSessions : 0,
    );
  }
}

/** A logon that met an outage before its round made no session, so it is safe to send again. */
function asNotRun(error: unknown): never {
  const outage = error instanceof CufflinkError && error.reason === "unavailable";
  throw outage ? fault("unavailable", error.message) : error;
}

function problemOf({ id, name, address, state }: Component, earlier: Component | undefined): string | undefined {
  if (id === "" || name === "" || ![id, name, address].every((text) => isPlainText(text, MAX_TEXT_LENGTH))) {
    return `a part needs an id and a name; they and its address are plain text of at most ${MAX_TEXT_LENGTH} characters`;
  }
  if (!STATES.has(state)) return `a part's state is one of ${[...STATES].join(", ")}`;
  if (state === "ready" && address === "") return "a part that is ready needs an address";
  if (earlier !== undefined && (earlier.id !== id || earlier.name !== name)) return "a stream speaks for one part";
  return undefined;
}
