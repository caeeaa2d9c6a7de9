import { createRemoteJWKSet, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from "jose";
import { z } from "zod";
import { ADMIN, OIDC_PREFIX } from "../../../lib/access/names.ts";
import { CufflinkError, fault, messageOf } from "../../../lib/errors/cufflink-error.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import { SettingsError } from "../../../lib/settings/read.ts";
import type { ListenerSettings } from "../settings.ts";
import { isPlainText, MAX_USER_LENGTH } from "../text.ts";

/** Only those with a public key: with any other, whoever can check a token can make one. */
const ALGORITHMS = ["RS", "PS", "ES"]
  .flatMap((kind) => [256, 384, 512].map((bits) => kind + bits))
  .concat("EdDSA", "Ed25519");
const FETCH_TIMEOUT_MS = 4000;
/** However many tokens name an unknown key, and however the provider fails, it is asked no more often. */
const COOLDOWN_MS = 2000;
/** For a provider whose clock is ahead. An expiry gets none. */
const CLOCK_TOLERANCE_S = 30;

const discovery = z.object({ issuer: z.string(), jwks_uri: z.url() });

export type OidcSettings = Pick<ListenerSettings, Extract<keyof ListenerSettings, `oidc${string}`>>;

export interface TokenClaims {
  readonly user: string;
  readonly owner: string;
  readonly roles: readonly string[];
  readonly expiresAtMs: number;
}

/** Checks the JWTs of one OpenID Connect provider. */
export class IdentityProvider {
  readonly #settings: OidcSettings;
  readonly #issuer: string;
  readonly #log: Logger;
  #keys: Promise<JWTVerifyGetKey> | undefined;
  #failedAtMs = -Infinity;
  #hasKeys = (): boolean => false;

  constructor(settings: OidcSettings, log: Logger) {
    const { oidcIssuer, oidcAudience } = settings;
    if (oidcIssuer === undefined || oidcAudience === undefined) {
      throw new SettingsError("CUFFLINK_OIDC_ISSUER and CUFFLINK_OIDC_AUDIENCE must be set together");
    }
    if (!isTrustworthy(oidcIssuer))
      throw new SettingsError("CUFFLINK_OIDC_ISSUER must be an https URL, or on loopback");
    this.#settings = settings;
    this.#issuer = oidcIssuer;
    this.#log = log;
  }

  async verify(token: string): Promise<TokenClaims> {
    const { oidcAudience: audience, oidcUserClaim, oidcRolesClaim, oidcAdminRole } = this.#settings;
    const checks = { issuer: this.#issuer, audience, algorithms: ALGORITHMS, clockTolerance: CLOCK_TOLERANCE_S };
    const { payload } = await jwtVerify(token, this.#keyFor, { ...checks, requiredClaims: ["exp"] }).catch((error) => {
      throw error instanceof CufflinkError ? error : refused(whyRefused(error));
    });
    const expiresAtMs = Math.min((payload.exp as number) * 1000, Number.MAX_SAFE_INTEGER);
    if (expiresAtMs <= Date.now()) throw refused("it has expired");
    // Many providers let people put any address in their profile.
    if (oidcUserClaim === "email" && payload.email_verified !== true) throw refused("its email is not verified");
    const given = [claimOf(payload, oidcRolesClaim)].flat().filter((role) => typeof role === "string");
    // A group that happens to be called "admin" at the provider makes nobody an admin here.
    const roles = given
      .filter((role) => role !== ADMIN)
      .concat(given.some((role) => role === oidcAdminRole) ? ADMIN : []);
    const owner = `${OIDC_PREFIX}${this.#issuer} ${nameIn(payload, "sub")}`;
    return {
      user: OIDC_PREFIX + nameIn(payload, oidcUserClaim),
      owner,
      roles: [...new Set(roles)].sort(),
      expiresAtMs,
    };
  }

  readonly #keyFor: JWTVerifyGetKey = async (header, token) => {
    const outage = (): Error => fault("unavailable", "the identity provider's keys are out of reach");
    if (!this.#hasKeys() && Date.now() - this.#failedAtMs < COOLDOWN_MS) throw outage();
    this.#keys ??= this.#discover();
    try {
      return await (await this.#keys)(header, token);
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error;
      if (Date.now() - this.#failedAtMs >= COOLDOWN_MS) {
        this.#failedAtMs = Date.now();
        this.#log.warn(
          { cause: messageOf((error as Error).cause ?? error) },
          "cannot get the identity provider's keys",
        );
      }
      if (!this.#hasKeys()) this.#keys = undefined;
      throw outage();
    }
  };

  /** OpenID Connect Discovery 1.0, section 4. */
  async #discover(): Promise<JWTVerifyGetKey> {
    const url = `${this.#issuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
    const response = await fetch(url, { redirect: "error", signal: AbortSignal.timeout(FETCH_TIMEOUT_MS) });
    if (!response.ok) throw new Error(`${url} answered ${response.status}`);
    const { issuer, jwks_uri: keysUrl } = discovery.parse(await response.json());
    if (issuer !== this.#issuer) throw new Error(`the provider calls itself ${issuer}`);
    if (!isTrustworthy(keysUrl)) throw new Error(`its keys are at ${keysUrl}, which is not https`);
    const keys = createRemoteJWKSet(new URL(keysUrl), {
      timeoutDuration: FETCH_TIMEOUT_MS,
      cooldownDuration: COOLDOWN_MS,
      cacheMaxAge: this.#settings.oidcKeysMaxAgeMs,
    });
    this.#hasKeys = () => keys.fresh;
    return keys;
  }
}

function isTrustworthy(url: string): boolean {
  if (!URL.canParse(url)) return false;
  const { protocol, hostname } = new URL(url);
  return protocol === "https:" || (protocol === "http:" && /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname));
}

/** A claim's name may hold dots, as Auth0's do, or be a path, as Keycloak's realm_access.roles is. */
function claimOf(payload: JWTPayload, name: string): unknown {
  const step = (value: unknown, key: string): unknown => (value as JWTPayload | undefined)?.[key];
  return payload[name] ?? name.split(".").reduce(step, payload);
}

function nameIn(payload: JWTPayload, claim: string): string {
  const name = claimOf(payload, claim);
  if (typeof name === "string" && name !== "" && isPlainText(OIDC_PREFIX + name, MAX_USER_LENGTH)) return name;
  throw refused(`its claim ${claim} is not a name`);
}

function whyRefused(error: unknown): string {
  if (error instanceof errors.JWTExpired) return "it has expired";
  if (error instanceof errors.JWTClaimValidationFailed) return `its claim ${error.claim} is missing or wrong`;
  return "it is not a JWT that a current key of the identity provider has signed";
}

function refused(why: string): Error {
  return fault("logon-refused", `the token is refused: ${why}`);
}
