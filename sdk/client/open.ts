import { ResumingSession } from "../../lib/client/resuming-session.ts";
import { failure } from "../../lib/errors/failure.ts";
import { ConnectionMode } from "../../lib/gen/cufflink/v1/session.ts";
import type { Pipe } from "../../lib/link/pipe.ts";
import { MAX_TIMER_MS } from "../../lib/time/clock.ts";
import { checkRange } from "./calls.ts";
import { Events } from "./events.ts";
import { keepRenewing, type TokenSource } from "./renewal.ts";
import { Session } from "./session.ts";
import type { CurrentTrace } from "./tracing.ts";

const DEFAULT_PARK_AFTER_MS = 60_000;

export interface ConnectOptions {
  /** The credentials, as many as the gateway's security level needs. */
  readonly user?: string;
  readonly password?: string;
  readonly role?: string;
  readonly appPassword?: string;
  /**
   * A JWT of the gateway's identity provider, in place of the user and the passwords. The session ends when it
   * expires, unless this is a function: that is asked for a fresh one in good time.
   */
  readonly accessToken?: string | TokenSource;
  /** The `token` of a session to go on with, in place of a logon. Its subscriptions do not come with it. */
  readonly resume?: string;
  /** A "retained" session keeps its connection. A "reconnect" one drops it while idle. Default: "retained" if allowed. */
  readonly mode?: "retained" | "reconnect";
  /** In mode "reconnect", drop the connection after this long without a request or a subscription. Default 60 s. */
  readonly parkAfterMs?: number;
  /** End the session after this long without a request, if that is sooner than the gateway would. */
  readonly idleTimeoutMs?: number;
  /** In Node: the PEM certificates of the authorities to trust, in place of the public ones. */
  readonly ca?: string;
  /** Asked at each call, begin and post for the span that it is a child of. */
  readonly currentTrace?: CurrentTrace;
  /** Gives up on the logon. It has no effect afterwards. */
  readonly signal?: AbortSignal;
}

const modes = { retained: ConnectionMode.RETAINED, reconnect: ConnectionMode.RECONNECT };

export async function openSession(dial: () => Pipe, options: ConnectOptions): Promise<Session> {
  const { user = "", password = "", role = "", appPassword = "", signal } = options;
  const mode = options.mode === undefined ? ConnectionMode.UNSPECIFIED : modes[options.mode];
  const idleTimeoutMs = checkRange("idleTimeoutMs", options.idleTimeoutMs, 0, MAX_TIMER_MS) ?? 0;
  const parkAfterMs = checkRange("parkAfterMs", options.parkAfterMs, 1, MAX_TIMER_MS) ?? DEFAULT_PARK_AFTER_MS;
  const source = options.accessToken;
  const accessToken = typeof source === "function" ? await source() : source;
  const core = new ResumingSession(dial, {
    way:
      options.resume !== undefined
        ? { $case: "resume", value: options.resume }
        : { $case: "logon", value: { user, password, role, appPassword, accessToken, mode, idleTimeoutMs } },
  });
  const giveUp = (): void => core.close(failure("cancelled", "the logon was cancelled"));
  if (signal?.aborted) giveUp();
  signal?.addEventListener("abort", giveUp);
  const welcome = await core.opened.finally(() => signal?.removeEventListener("abort", giveUp));
  if (typeof source === "function") keepRenewing(core, source, welcome.expiresInMs);
  const events = new Events(core);
  if (welcome.session?.mode === ConnectionMode.RECONNECT) parkWhenIdle(core, events, parkAfterMs);
  return new Session(core, events, options.currentTrace);
}

function parkWhenIdle(core: ResumingSession, events: Events, parkAfterMs: number): void {
  let seen = core.requestCount;
  const timer = setInterval(() => {
    if (core.state === "closed") clearInterval(timer);
    else if (core.requestCount === seen && !events.subscriptions.needConnection) core.park();
    seen = core.requestCount;
  }, parkAfterMs);
  (timer as { unref?: () => void }).unref?.();
}
