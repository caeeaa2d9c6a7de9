import { LRUCache } from "lru-cache";
import type { ResumingSession } from "../../lib/client/resuming-session.ts";
import { fault } from "../../lib/errors/cufflink-error.ts";
import { ConnectionMode, type LogonRequest, type Welcome } from "../../lib/gen/cufflink/v1/session.ts";
import { MAX_TOKEN_LENGTH } from "../../lib/limits/defaults.ts";
import type { Pace } from "./channels/client-socket.ts";
import type { Switchboard } from "./channels/switchboard.ts";

const MAX_SESSION_LANES = 20_000;
const MAX_ANONYMOUS_LANES = 32;

/** The token of an `Authorization` header, or nothing if there is no header. */
export function bearerToken(header: string | undefined): string | undefined {
  if (header === undefined) return undefined;
  const token = /^Bearer +(\S+)$/i.exec(header)?.[1];
  if (token === undefined || token.length > MAX_TOKEN_LENGTH) {
    throw fault(
      "logon-required",
      `the authorization must be "Bearer" and a token of at most ${MAX_TOKEN_LENGTH} characters`,
    );
  }
  return token;
}

/**
 * The sessions that the relay keeps open for REST and unary gRPC callers, so that their requests share
 * batches with everyone else's, and need neither the listener nor a store.
 */
export class Lanes {
  readonly #switchboard: Switchboard;
  readonly #anonymous: ResumingSession[] = [];
  readonly #byToken = new LRUCache<string, ResumingSession>({
    max: MAX_SESSION_LANES,
    dispose: (lane) => lane.retire(),
  });
  #turn = 0;

  constructor(switchboard: Switchboard) {
    this.#switchboard = switchboard;
  }

  /** Usable at once: requests wait while it connects, and fail with the cause if it cannot. */
  for(token: string | undefined, source: string): ResumingSession {
    if (token === undefined) return this.#nextAnonymous();
    return this.#byToken.get(token) ?? this.#keep(token, this.dedicated(token, source));
  }

  /** A connection of its own, for a caller that may read slowly. The caller closes it. */
  dedicated(token: string | undefined, source: string, pace?: Pace): ResumingSession {
    return this.#switchboard.openLocal(
      token === undefined ? undefined : { way: { $case: "resume", value: token } },
      source,
      pace,
    );
  }

  /** The caller holds no connection, so its session must be able to live without one. */
  async logon(request: LogonRequest, source: string): Promise<Welcome> {
    const logon = { ...request, mode: ConnectionMode.RECONNECT };
    const lane = this.#switchboard.openLocal({ way: { $case: "logon", value: logon } }, source);
    const welcome = await lane.opened;
    this.#keep(welcome.token, lane);
    return welcome;
  }

  async logoff(token: string | undefined, source: string): Promise<void> {
    if (token === undefined) throw fault("logon-required", "there is no session to end");
    const lane = this.for(token, source);
    await lane.request({ $case: "logoff", value: {} }, "done");
    lane.close();
  }

  close(): void {
    for (const lane of [...this.#anonymous, ...this.#byToken.values()]) lane.close();
  }

  #keep(token: string, lane: ResumingSession): ResumingSession {
    this.#byToken.set(token, lane);
    lane.observe({
      onState: (state) => {
        if (state === "closed" && this.#byToken.peek(token) === lane) this.#byToken.delete(token);
      },
    });
    return lane;
  }

  /** One lane for each handler, in turn. */
  #nextAnonymous(): ResumingSession {
    const count = Math.min(Math.max(1, this.#switchboard.placement.handlerCount), MAX_ANONYMOUS_LANES);
    while (this.#anonymous.length > count) this.#anonymous.pop()?.retire();
    this.#turn = (this.#turn + 1) % Math.min(count, this.#anonymous.length + 1);
    const lane = this.#anonymous[this.#turn];
    if (lane !== undefined && lane.state !== "closed") return lane;
    const fresh = this.dedicated(undefined, "");
    this.#anonymous[this.#turn] = fresh;
    return fresh;
  }
}
