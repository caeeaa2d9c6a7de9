import { createHash, timingSafeEqual } from "node:crypto";
import { ADMIN, folded, isReservedName, OIDC_PREFIX } from "../../../lib/access/names.ts";
import { DECOY_HASH } from "../../../lib/access/password.ts";
import { securityLevels } from "../../../lib/client/security-level.ts";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import { type LogonRequest, SecurityLevel } from "../../../lib/gen/cufflink/v1/session.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import { SettingsError } from "../../../lib/settings/read.ts";
import type { Directory } from "../access/directory.ts";
import type { ListenerSettings } from "../settings.ts";
import type { Hasher } from "./hasher.ts";
import { type Identity, stampOf } from "./identity.ts";
import { networkOf } from "./network.ts";
import { IdentityProvider, type OidcSettings } from "./oidc.ts";
import type { Throttle } from "./throttle.ts";

const WRONG = "the user or the password is wrong";

export interface AuthenticatorOptions {
  readonly settings: Pick<ListenerSettings, "security" | "adminPassword" | "appPassword"> & OidcSettings;
  readonly adminStamp: string;
  readonly throttle: Throttle;
  readonly hasher: Hasher;
  readonly log: Logger;
  directory(): Promise<Directory>;
}

/** Where a logon comes from. */
export interface Entrance {
  /** The client's address. */
  readonly source: string;
  readonly administrationClosed: boolean;
}

/** Decides who a client is. It refuses with "logon-refused" or "logon-throttled". */
export class Authenticator {
  readonly level: SecurityLevel;
  readonly #options: AuthenticatorOptions;
  readonly #provider: IdentityProvider | undefined;

  constructor(options: AuthenticatorOptions) {
    const { settings, log } = options;
    this.#options = options;
    this.level = securityLevels[settings.security];
    if (this.level === SecurityLevel.APP_PASSWORD && settings.appPassword === undefined) {
      throw new SettingsError("CUFFLINK_APP_PASSWORD must be set for the security level app-password");
    }
    if ((settings.oidcIssuer ?? settings.oidcAudience) === undefined) return;
    if (this.level < SecurityLevel.USER) throw new SettingsError("OIDC needs the security level user, or one above it");
    this.#provider = new IdentityProvider(settings, log);
  }

  async authenticate(logon: LogonRequest, entrance: Entrance): Promise<Identity> {
    if (logon.accessToken) return narrowed(await this.acceptToken(logon.accessToken, "jwt"), logon.role);
    const source = networkOf(entrance.source);
    if (logon.user === ADMIN) return this.#admin(logon, { ...entrance, source });
    if (this.level < SecurityLevel.USER) return this.#claimed(logon, source);
    return narrowed(await this.#user(logon, source), logon.role);
  }

  /** Of a token's roles, only those that exist here count. */
  async acceptToken(token: string, proof: "jwt" | "bearer"): Promise<Identity> {
    if (this.#provider === undefined) throw fault("logon-refused", "this gateway has no identity provider");
    const claims = await this.#provider.verify(token);
    const { roles, blocked } = await this.#options.directory();
    if (blocked.has(claims.user)) throw fault("logon-refused", "the token is refused: its user is blocked");
    return { ...claims, roles: claims.roles.filter((role) => role === ADMIN || roles.has(role)), proof, stamp: "" };
  }

  async #admin({ password }: LogonRequest, { source, administrationClosed }: Entrance): Promise<Identity> {
    const { settings, throttle, adminStamp } = this.#options;
    // Before any look at the password, so that this relay is of no use for guessing it.
    if (administrationClosed) throw fault("logon-refused", "administration is closed on this relay");
    const right = matches(password, settings.adminPassword);
    await throttle.pass([throttle.ofUser(ADMIN, source)], !right);
    if (!right) throw fault("logon-refused", WRONG);
    return { user: ADMIN, roles: [ADMIN], proof: "admin", stamp: adminStamp, owner: ADMIN, expiresAtMs: 0 };
  }

  /** Nothing vouches for a name or a role at these levels, so no role is granted. */
  async #claimed(logon: LogonRequest, source: string): Promise<Identity> {
    const { user, role } = logon;
    if (isReservedName(user) || folded(role) === ADMIN) {
      const taken = `the name and the role "${ADMIN}", and names that begin with "${OIDC_PREFIX}"`;
      throw fault("logon-refused", `${taken}, cannot just be claimed`);
    }
    const proof = this.level === SecurityLevel.NONE ? "none" : "app-password";
    if (proof === "app-password") await this.#checkAppPassword(logon, source);
    return { user, roles: [], proof, stamp: "", owner: user && `claimed:${user}`, expiresAtMs: 0 };
  }

  async #checkAppPassword({ user, appPassword }: LogonRequest, source: string): Promise<void> {
    const { settings, throttle } = this.#options;
    const right = matches(appPassword, settings.appPassword);
    await throttle.pass([throttle.ofUser(user, source), throttle.ofSource(source)], !right && appPassword !== "");
    if (!right) throw fault("logon-refused", "the application password is missing or wrong");
  }

  /** An unknown user, a blocked one and a wrong password take the same steps. */
  async #user(logon: LogonRequest, source: string): Promise<Identity> {
    const { settings, throttle, hasher, directory } = this.#options;
    const { user, password } = logon;
    if (user === "") throw fault("logon-refused", "this gateway needs a user and a password, or a token");
    const counters = [throttle.ofUser(user, source)];
    await (settings.appPassword === undefined ? throttle.pass(counters, false) : this.#checkAppPassword(logon, source));
    const { users, blocked } = await directory();
    const account = blocked.has(user) ? undefined : users.get(user);
    const right = await hasher.matches(password, account?.passwordHash ?? DECOY_HASH, source);
    await throttle.pass(counters, !right);
    if (!right || account === undefined) throw fault("logon-refused", WRONG);
    const { id, roles } = account;
    return { user, roles, proof: "password", stamp: stampOf(account), owner: `user:${id}`, expiresAtMs: 0 };
  }
}

function narrowed(identity: Identity, role: string): Identity {
  if (role === "") return identity;
  if (!identity.roles.includes(role)) throw fault("logon-refused", `${identity.user} does not have the role ${role}`);
  return { ...identity, roles: [role] };
}

/** Compares digests, so that the time tells neither the password nor its length. */
function matches(given: string, expected: string | undefined): boolean {
  const digest = (password: string): Buffer => createHash("sha256").update(password).digest();
  return timingSafeEqual(digest(given), digest(expected ?? "")) && expected !== undefined;
}
