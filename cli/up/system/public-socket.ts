import net from "node:net";
import { getSystemErrorName } from "node:util";
import { claim } from "./claim.ts";
import { LOOPBACK, reservePort } from "./ports.ts";

interface TcpHandle {
  readonly fd: number;
  getsockname(into: object): number;
  close(): void;
}

export interface PublicSocket {
  readonly port: number;
  readonly fd: number;
  close(): void;
}

const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: "is in use by another program",
  EACCES: "needs privileges that this user lacks",
};

/**
 * Binds the relay's port and accepts nothing. The first relay makes the socket listen, and it goes on listening as
 * long as we hold it, so a client that comes between two relays waits in its backlog. Port 0 picks a free one.
 */
export async function bindPublicSocket(asked: number): Promise<PublicSocket> {
  const port = asked === 0 ? await reservePort() : asked;
  const refusal = (cause: string) => new Error(`port ${port} on ${LOOPBACK} ${cause}: choose another with --port`);
  // Until a socket listens, the kernel lets a second one bind the same port.
  if (asked !== 0 && (await claim(`port ${port}`)) === undefined) throw refusal("is in use by another cufflink up");

  // Node's public API cannot bind without accepting. This is what its cluster module shares ports with.
  const { _createServerHandle: bind } = net as unknown as {
    _createServerHandle(host: string, port: number, family: number): TcpHandle | number;
  };
  const handle = bind(LOOPBACK, port, 4);
  // libuv keeps EADDRINUSE back until the next use of the socket.
  const errno = typeof handle === "number" ? handle : handle.getsockname({});
  if (typeof handle !== "number" && errno === 0) return { port, fd: handle.fd, close: () => handle.close() };
  const code = getSystemErrorName(errno);
  throw refusal(CAUSES[code] ?? `cannot be bound (${code})`);
}
