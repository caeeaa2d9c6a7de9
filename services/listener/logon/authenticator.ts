import { createHash, timingSafeEqual } from "node:crypto";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import { type LogonRequest, SecurityLevel } from "../../../lib/gen/cufflink/v1/session.ts";
import { SettingsError } from "../../../lib/settings/read.ts";
import type { ListenerSettings } from "../settings.ts";

/** The name of both the built-in user and its role. */
export const ADMIN = "admin";

export interface Identity {
  readonly user: string;
  readonly roles: readonly string[];
}

/** Decides who a client is. */
export interface Authenticator {
  readonly level: SecurityLevel;
  /** Rejects with "logon-refused". `source` is the client's address. */
  authenticate(logon: LogonRequest, source: string): Promise<Identity>;
}

type Credentials = Pick<ListenerSettings, "security" | "adminPassword" | "appPassword">;

export function createAuthenticator({ security, adminPassword, appPassword }: Credentials): Authenticator {
  if (security !== "none" && security !== "app-password") {
    throw new SettingsError(`this version has no security level "${security}": use none or app-password`);
  }
  if (security === "app-password" && appPassword === undefined) {
    throw new SettingsError("CUFFLINK_APP_PASSWORD must be set for the security level app-password");
  }
  return {
    level: security === "none" ? SecurityLevel.NONE : SecurityLevel.APP_PASSWORD,
    async authenticate(logon) {
      if (logon.user === ADMIN && matches(logon.password, adminPassword)) return { user: ADMIN, roles: [ADMIN] };
      if (readsAsAdmin(logon.user) || readsAsAdmin(logon.role)) {
        throw fault("logon-refused", `the name and the role "${ADMIN}" need the user "${ADMIN}" and its password`);
      }
      if (security === "app-password" && !matches(logon.appPassword, appPassword)) {
        throw fault("logon-refused", "the application password is missing or wrong");
      }
      // Nothing vouches for a role at these levels, so none is granted.
      return { user: logon.user, roles: [] };
    },
  };
}

/** A service that trims or folds names must not take someone else for the admin. */
function readsAsAdmin(name: string): boolean {
  return name.normalize("NFKC").trim().toLowerCase() === ADMIN;
}

/** Compares digests, so that the time tells neither the password nor its length. */
function matches(given: string, expected: string | undefined): boolean {
  const digest = (password: string): Buffer => createHash("sha256").update(password).digest();
  return timingSafeEqual(digest(given), digest(expected ?? "")) && expected !== undefined;
}
