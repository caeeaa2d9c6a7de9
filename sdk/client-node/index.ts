import { WebSocket } from "ws";
import type { Pipe } from "../../lib/link/pipe.ts";
import { parseUrl, webSocketUrl } from "../client/address.ts";
import { type ConnectOptions, openSession } from "../client/open.ts";
import type { Session } from "../client/session.ts";
import { webSocketPipe } from "../client/web-socket.ts";

export * from "../client/api.ts";

/** `cufflink/client` in Node, which has no WebSocket of its own before version 22. */
export async function connect(url: string | URL, options: ConnectOptions = {}): Promise<Session> {
  const parsed = parseUrl(url);
  return openSession(parsed.protocol === "grpc:" ? await grpcDialer(parsed) : webSocketDialer(parsed), options);
}

function webSocketDialer(url: URL): () => Pipe {
  const address = webSocketUrl(url);
  return () => webSocketPipe(new WebSocket(address, { perMessageDeflate: false }), address);
}

async function grpcDialer({ host }: URL): Promise<() => Pipe> {
  // Loaded on demand: most clients never need grpc-js.
  const [{ dialPipe }, { PLAIN }] = await Promise.all([
    import("../../lib/grpc/pipes.ts"),
    import("../../lib/grpc/identity.ts"),
  ]);
  return () => dialPipe(host, "/cufflink.v1.Gateway/Connect", { asClient: PLAIN });
}
