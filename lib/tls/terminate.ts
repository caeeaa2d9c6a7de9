import type { Socket } from "node:net";
import { createServer, type TLSSocket } from "node:tls";
import type { Certificates } from "./certificates.ts";

/** For the whole handshake. Node's own timeout starts again with every byte. */
const HANDSHAKE_TIMEOUT_MS = 10_000;

/** Calls back once the handshake is done. A socket that fails it, or is slow about it, is closed. */
export type TlsTerminator = (socket: Socket, secured: (socket: TLSSocket) => void) => void;

/** The server's side of TLS, with whatever the certificates are when a connection comes. */
export function tlsTerminator(certificates: Certificates, protocolsByPreference: readonly string[]): TlsTerminator {
  let loaded = certificates.current;
  const server = createServer({
    ...loaded.options,
    ALPNProtocols: [...protocolsByPreference],
    requestCert: certificates.mutual,
    rejectUnauthorized: true,
  });
  // The server hands over a new socket, which has only its addresses in common with the one that it was given.
  const shaking = new Map<string, (socket: TLSSocket) => void>();
  server.on("secureConnection", (socket) => {
    socket.on("error", () => socket.destroy());
    const done = shaking.get(endsOf(socket));
    if (done === undefined) socket.destroy();
    else done(socket);
  });
  server.on("tlsClientError", (_error, socket) => socket.destroy());

  return (socket, secured) => {
    if (loaded !== certificates.current) {
      loaded = certificates.current;
      server.setSecureContext(loaded.options);
    }
    const ends = endsOf(socket);
    const timer = setTimeout(() => socket.destroy(), HANDSHAKE_TIMEOUT_MS).unref();
    const leave = (): void => {
      clearTimeout(timer);
      shaking.delete(ends);
      socket.off("close", leave);
    };
    shaking.set(ends, (tlsSocket) => {
      leave();
      secured(tlsSocket);
    });
    server.emit(
      "connection",
      socket.on("close", leave).on("error", () => socket.destroy()),
    );
  };
}

function endsOf({ localAddress, remoteAddress, remotePort }: Socket): string {
  return `${localAddress} ${remoteAddress} ${remotePort}`;
}
