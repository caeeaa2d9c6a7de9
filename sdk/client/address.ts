import { fault } from "../../lib/errors/cufflink-error.ts";

export function parseUrl(url: string | URL): URL {
  try {
    // A page may give a path, or nothing, for its own origin.
    return new URL(url, (globalThis as { location?: { href: string } }).location?.href);
  } catch {
    throw fault("invalid-request", "the gateway's address is not a URL, such as http://127.0.0.1:8080");
  }
}

export function webSocketUrl({ protocol, host, pathname }: URL): string {
  if (!/^(http|ws)s?:$/.test(protocol))
    throw fault("invalid-request", "the gateway's address must begin with http:// or https://");
  return `${protocol.replace("http", "ws")}//${host}${pathname.replace(/\/+$/, "")}/v1/connect`;
}
