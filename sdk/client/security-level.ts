import { type SecurityLevelName, securityLevels } from "../../lib/client/security-level.ts";
import { fault, messageOf } from "../../lib/errors/cufflink-error.ts";
import { parseUrl, webSocketUrl } from "./address.ts";
import type { ConnectOptions } from "./open.ts";

/** Longer than a relay that has just started waits for its listener. */
const TIMEOUT_MS = 30_000;

export type Get = (url: string, options: { signal: AbortSignal }) => Promise<Response>;

/** Asks the relay at `url` which security level applies, and so which credentials `connect` needs. Only Node uses `ca`. */
export function securityLevel(url: string | URL, _options?: Pick<ConnectOptions, "ca">): Promise<SecurityLevelName> {
  return askSecurityLevel(url, fetch);
}

export async function askSecurityLevel(url: string | URL, get: Get): Promise<SecurityLevelName> {
  // The relay speaks every protocol on its one port.
  const relay = parseUrl(parseUrl(url).href.replace(/^grpc/, "http"));
  const address = webSocketUrl(relay)
    .replace(/^ws/, "http")
    .replace(/connect$/, "security");
  const response = await get(address, { signal: AbortSignal.timeout(TIMEOUT_MS) }).catch((cause: Error) => {
    throw fault("unavailable", `cannot reach ${address}: ${messageOf(cause.cause ?? cause)}`, { cause });
  });
  const body = await response.json().catch(() => undefined);
  if (response.ok && Object.hasOwn(securityLevels, body?.level)) return body.level;
  throw fault("unavailable", `${address} names no security level: ${body?.detail ?? `status ${response.status}`}`);
}
