import { CufflinkError, fault } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { Caller } from "../../../lib/gen/cufflink/v1/call.ts";
import { SecurityLevel, type Session } from "../../../lib/gen/cufflink/v1/session.ts";
import { MAX_TOKEN_LENGTH } from "../../../lib/limits/defaults.ts";
import { Rate } from "../../../lib/limits/rate.ts";
import type { Membership } from "../../../lib/part/membership.ts";
import type { Channel } from "./channel.ts";

const LISTENER_REQUEST = { timeoutMs: 15_000, connectMs: 5000 };
const EXPIRED = "its token has expired";

/** A session while it has a connection to this handler. It may have several, through different relays. */
export class ClientSession {
  /** Absent for calls that are made without a session. */
  readonly record: Session | undefined;
  readonly caller: Caller;
  readonly channels = new Set<Channel>();
  /** Calls without a session come from many clients, and the relay limits each one's source. */
  readonly rate: Rate | undefined;
  requestsInFlight = 0;
  /** Set by each request and cleared by each inspection, which is cheaper than reading the clock. */
  active = true;
  lastActiveAt = 0;
  /** 0 is never. */
  expiresAtMs = 0;

  constructor(record: Session | undefined, maxRate: number) {
    this.record = record;
    this.rate = record && new Rate(maxRate);
    const { id: sessionId = "", user = "", roles = [], verified = false } = record ?? {};
    this.caller = { sessionId, user, roles, verified };
  }
}

/** The sessions that are connected here. The listener owns them, and is told when they come and go. */
export class Sessions {
  readonly #membership: Membership;
  readonly #maxRate: number;
  readonly #byId = new Map<string, ClientSession>();
  /** Logoffs that the listener has not heard of, because it or PostgreSQL was away. */
  readonly #untold = new Map<string, string>();
  #retelling = false;

  constructor(membership: Membership, maxRate: number) {
    this.#maxRate = maxRate;
    this.#membership = membership;
    membership.on("joined", () => {
      membership.listener.send({ $case: "attached", value: { sessionIds: [...this.#byId.keys()] } });
    });
    // In the next turn: the answer that lets the session in may have come just before, and not been acted on yet.
    membership.on("ended", ({ sessionId, reason }) =>
      setImmediate(() => this.#disconnect(this.#byId.get(sessionId), reason)),
    );
  }

  /** Asks the listener whose token this is. An empty one stands for no session. */
  async identify(token: string): Promise<Session | undefined> {
    if (token === "") {
      const level = this.#membership.roster?.security;
      if (level === undefined) throw fault("unavailable", "the handler has not heard from a listener yet");
      if (level !== SecurityLevel.NONE) throw fault("logon-required", "log on first, and send the session's token");
      return undefined;
    }
    const { listener } = this.#membership;
    const record = await listener.request({ $case: "attach", value: { token } }, "session", LISTENER_REQUEST);
    if (hasExpired(record, Date.now())) throw fault("session-ended", `the session has ended: ${EXPIRED}`);
    return record;
  }

  /** Follow with `session.channels.add`, or with `leave` if the client is gone already. */
  enter(record: Session | undefined): ClientSession {
    if (record === undefined) return new ClientSession(undefined, this.#maxRate);
    const session = this.#byId.get(record.id) ?? new ClientSession(record, this.#maxRate);
    session.expiresAtMs = Math.max(session.expiresAtMs, record.expiresAtMs);
    this.#byId.set(record.id, session);
    return session;
  }

  leave(session: ClientSession): void {
    const { sessionId } = session.caller;
    if (session.channels.size > 0 || this.#byId.get(sessionId) !== session) return;
    this.#byId.delete(sessionId);
    this.#membership.listener.send({ $case: "detach", value: sessionId });
  }

  /** Resolves when the listener knows, or is away. The connections close in the next turn, after the answer. */
  async end(session: ClientSession, reason: string): Promise<void> {
    const { sessionId } = session.caller;
    if (sessionId === "") throw fault("logon-required", "there is no session to end");
    this.#byId.delete(sessionId);
    for (const { scope } of session.channels) scope.close(failure("session-ended", `the session has ended: ${reason}`));
    this.#untold.set(sessionId, reason);
    if (this.#membership.listener.connected) await this.#tellEnded(sessionId, reason);
    setImmediate(() => this.#disconnect(session, reason));
  }

  /** The listener checks the token. One that has lost a role ends the session. */
  async renew(session: ClientSession, accessToken: string): Promise<void> {
    if (session.expiresAtMs === 0) throw fault("logon-refused", "the session did not log on with a token");
    if (accessToken.length > MAX_TOKEN_LENGTH)
      throw fault("too-large", `a token may have ${MAX_TOKEN_LENGTH} characters`);
    const request = { $case: "renew", value: { sessionId: session.caller.sessionId, accessToken } } as const;
    try {
      const { expiresAtMs } = await this.#membership.listener.request(request, "session", LISTENER_REQUEST);
      session.expiresAtMs = Math.max(session.expiresAtMs, expiresAtMs);
    } catch (error) {
      if (error instanceof CufflinkError && error.reason === "session-ended") await this.end(session, error.message);
      throw error;
    }
  }

  /** Called about once a second. The listener ends such sessions too, but it may be away. */
  dropExpired(): void {
    const nowMs = Date.now();
    for (const session of this.#byId.values()) if (hasExpired(session, nowMs)) this.#disconnect(session, EXPIRED);
  }

  /** Called about once a second. */
  endIdle(now: number): void {
    for (const session of this.#byId.values()) {
      const idleTimeoutMs = session.record?.idleTimeoutMs ?? 0;
      if (idleTimeoutMs === 0) continue;
      if (session.active || [...session.channels].some(({ busy }) => busy)) session.lastActiveAt = now;
      session.active = false;
      if (now - session.lastActiveAt >= idleTimeoutMs) void this.end(session, `it was idle for ${idleTimeoutMs} ms`);
    }
  }

  /** Called about once a second. The first logoff goes alone, to see whether the outage is over. */
  async retellEnded(): Promise<void> {
    const [first, ...rest] = this.#retelling || !this.#membership.listener.connected ? [] : this.#untold;
    if (first === undefined) return;
    this.#retelling = true;
    await this.#tellEnded(...first);
    if (!this.#untold.has(first[0])) await Promise.all(rest.map((logoff) => this.#tellEnded(...logoff)));
    this.#retelling = false;
  }

  async #tellEnded(sessionId: string, reason: string): Promise<void> {
    try {
      await this.#membership.listener.request(
        { $case: "endSession", value: { sessionId, reason } },
        "done",
        LISTENER_REQUEST,
      );
    } catch (error) {
      if (!(error instanceof CufflinkError) || error.reason !== "session-ended") return;
    }
    this.#untold.delete(sessionId);
  }

  #disconnect(session: ClientSession | undefined, reason: string): void {
    const cause = failure("session-ended", `the session has ended: ${reason}`);
    for (const channel of [...(session?.channels ?? [])]) channel.end(cause);
  }
}

function hasExpired({ expiresAtMs }: { readonly expiresAtMs: number }, nowMs: number): boolean {
  return expiresAtMs !== 0 && expiresAtMs <= nowMs;
}
