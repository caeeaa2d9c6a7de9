import { WebSocket } from "ws";
import type { SecurityLevelName } from "../../lib/client/security-level.ts";
import type { Pipe } from "../../lib/link/pipe.ts";
import { parseUrl, webSocketUrl } from "../client/address.ts";
import { type ConnectOptions, openSession } from "../client/open.ts";
import { askSecurityLevel } from "../client/security-level.ts";
import type { Session } from "../client/session.ts";
import { webSocketPipe } from "../client/web-socket.ts";
import { httpsGet } from "./https-get.ts";

export * from "../client/api.ts";

/** `cufflink/client` in Node, which has no WebSocket of its own before version 22. */
export async function connect(url: string | URL, options: ConnectOptions = {}): Promise<Session> {
  const parsed = parseUrl(url);
  const { ca } = options;
  return openSession(
    /^grpcs?:$/.test(parsed.protocol) ? await grpcDialer(parsed, ca) : webSocketDialer(parsed, ca),
    options,
  );
}

/** Asks the relay at `url` which security level applies, and so which credentials `connect` needs. */
export function securityLevel(url: string | URL, { ca }: Pick<ConnectOptions, "ca"> = {}): Promise<SecurityLevelName> {
  return askSecurityLevel(url, ca !== undefined && /^(http|ws|grpc)s:/i.test(String(url)) ? httpsGet(ca) : fetch);
}

function webSocketDialer(url: URL, ca: string | undefined): () => Pipe {
  const address = webSocketUrl(url);
  return () => webSocketPipe(new WebSocket(address, { perMessageDeflate: false, ca }), address);
}

async function grpcDialer(url: URL, ca: string | undefined): Promise<() => Pipe> {
  // Loaded on demand: most clients never need grpc-js.
  return (await import("./grpc.ts")).grpcDialer(url, ca);
}
