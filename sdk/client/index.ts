import { parseUrl, webSocketUrl } from "./address.ts";
import { type ConnectOptions, openSession } from "./open.ts";
import type { Session } from "./session.ts";
import { webSocketPipe } from "./web-socket.ts";

export * from "./api.ts";

/** Logs on through the relay at `url`. In Node, a `grpc://host:port` address uses gRPC in place of WebSocket. */
export async function connect(url: string | URL, options: ConnectOptions = {}): Promise<Session> {
  const address = webSocketUrl(parseUrl(url));
  return openSession(
    () => webSocketPipe(Object.assign(new WebSocket(address), { binaryType: "arraybuffer" }), address),
    options,
  );
}
