import { MAX_PASSWORD_LENGTH } from "../../../lib/access/password.ts";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import { ConnectionMode, type LogonRequest } from "../../../lib/gen/cufflink/v1/session.ts";
import { MAX_TIMER_MS } from "../../../lib/time/clock.ts";
import type { ListenerSettings } from "../settings.ts";
import { isPlainText, MAX_NAME_LENGTH } from "../text.ts";

export interface SessionTerms {
  readonly mode: ConnectionMode;
  /** 0 is never. */
  readonly idleTimeoutMs: number;
  /** How long the session lives without a connection. */
  readonly lingerMs: number;
}

export type SessionRules = Pick<
  ListenerSettings,
  "connectionMode" | "idleTimeoutMs" | "resumeWindowMs" | "reconnectWindowMs"
>;

export function checkLogon(logon: LogonRequest): void {
  for (const field of ["user", "role"] as const) {
    if (!isPlainText(logon[field], MAX_NAME_LENGTH)) {
      const rule = `at most ${MAX_NAME_LENGTH} characters and no control or invisible ones`;
      throw fault("invalid-request", `the ${field} of a logon may have ${rule}`);
    }
  }
  if (Math.max(logon.password.length, logon.appPassword.length) > MAX_PASSWORD_LENGTH) {
    throw fault("invalid-request", `a password may have at most ${MAX_PASSWORD_LENGTH} characters`);
  }
  if (logon.accessToken && logon.user + logon.password !== "") {
    throw fault("invalid-request", "a logon takes a user and a password, or a token, and not both");
  }
  if (!Object.values(ConnectionMode).includes(logon.mode)) {
    throw fault("invalid-request", `there is no connection mode ${logon.mode}`);
  }
}

/** A client may choose within the listener's rules. The welcome tells it what it got. */
export function termsOf(logon: Pick<LogonRequest, "mode" | "idleTimeoutMs">, rules: SessionRules): SessionTerms {
  const reconnect =
    rules.connectionMode === "any" ? logon.mode === ConnectionMode.RECONNECT : rules.connectionMode === "reconnect";
  // A connection does not show that a RECONNECT client is still there: the relay holds one for each REST session.
  const windowMs = reconnect ? rules.reconnectWindowMs : Infinity;
  const idleMs = Math.min(logon.idleTimeoutMs || Infinity, rules.idleTimeoutMs || Infinity, windowMs);
  return {
    mode: reconnect ? ConnectionMode.RECONNECT : ConnectionMode.RETAINED,
    idleTimeoutMs: idleMs === Infinity ? 0 : Math.min(idleMs, MAX_TIMER_MS),
    lingerMs: reconnect ? idleMs : rules.resumeWindowMs,
  };
}
