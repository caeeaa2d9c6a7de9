import type { IncomingHttpHeaders } from "node:http";
import { isIP } from "node:net";
import { failure } from "../../../lib/errors/failure.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";

/** For answers that are data. A page sets a policy of its own. */
export const SECURITY_HEADERS = {
  "cache-control": "no-store",
  "content-security-policy": "default-src 'none'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
} as const;

const WRONG_HOST = failure("wrong-origin", "this relay does not answer to that host name; see --allowed-hosts");
const WRONG_ORIGIN = failure("wrong-origin", "pages of that origin may not use this relay; see --allowed-origins");

export interface SitePolicy {
  readonly allowedOrigins: readonly string[] | undefined;
  readonly allowedHosts: readonly string[] | undefined;
  /** Only being on this machine stands between a caller and the services. */
  hostMatters(): boolean;
}

export function allowsOrigin({ allowedOrigins }: SitePolicy, origin: string): boolean {
  return allowedOrigins?.some((allowed) => allowed === "*" || allowed === origin) ?? false;
}

/** A page of another site can make a browser send a request, but cannot hide where it comes from. */
export function refusalOfSite(policy: SitePolicy, headers: IncomingHttpHeaders): Failure | undefined {
  const { host = "", origin } = headers;
  if (!answersTo(policy, host)) return WRONG_HOST;
  if (origin !== undefined) {
    const isOwn = origin === `http://${host}` || origin === `https://${host}`;
    return isOwn || headers["sec-fetch-site"] === "same-origin" || allowsOrigin(policy, origin)
      ? undefined
      : WRONG_ORIGIN;
  }
  // An image or a script has no Origin, and could still hold a stream open. A link may be followed.
  return headers["sec-fetch-site"] === "cross-site" && headers["sec-fetch-mode"] !== "navigate"
    ? WRONG_ORIGIN
    : undefined;
}

/** Another site can rebind its own name to this address, and is then its own origin. It cannot do so with these. */
function answersTo(policy: SitePolicy, host: string): boolean {
  if (policy.allowedHosts === undefined && !policy.hostMatters()) return true;
  const name = host.replace(/:\d*$/, "").toLowerCase();
  if (name.startsWith("[") || isIP(name) !== 0 || /(^|\.)localhost$/.test(name)) return true;
  return policy.allowedHosts?.some((allowed) => allowed === "*" || allowed === name) ?? false;
}
