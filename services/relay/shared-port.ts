import { once } from "node:events";
import type { Server as HttpServer } from "node:http";
import { type AddressInfo, type ListenOptions, Server, type Socket } from "node:net";
import { delay, systemClock } from "../../lib/time/clock.ts";
import type { Certificates } from "../../lib/tls/certificates.ts";
import { type TlsTerminator, tlsTerminator } from "../../lib/tls/terminate.ts";

/** How every HTTP/2 connection begins, and no HTTP/1 request. */
const HTTP2_PREFACE = Buffer.from("PRI ");
const FIRST_BYTES_TIMEOUT_MS = 10_000;

/**
 * Closing an idle connection races with the client's next request. A busy client is told
 * `Connection: close` on an answer well within this time, so only quiet ones are closed under.
 */
const LINGER_MS = 1000;
const IDLE_SWEEP_MS = 100;

/** A browser offers both, and would send plain requests over h2, where only gRPC is served. gRPC clients offer only h2. */
const PROTOCOLS_BY_PREFERENCE = ["http/1.1", "h2"];

type Decided = (socket: Socket, isHttp2: boolean) => void;

/** One port for HTTP/1.1 and gRPC, told apart by the TLS handshake, or else by the first bytes of each connection. */
export class SharedPort {
  readonly #http: HttpServer;
  readonly #undecided = new Set<Socket>();
  readonly #httpSockets = new Set<Socket>();

  constructor(
    http: HttpServer,
    admit: (socket: Socket) => boolean,
    acceptGrpc: (socket: Socket) => void,
    certificates?: Certificates,
  ) {
    this.#http = http;
    const httpListeners = http.listeners("connection");
    http.removeAllListeners("connection");
    const terminate = certificates && tlsTerminator(certificates, PROTOCOLS_BY_PREFERENCE);
    const serve: Decided = (socket, isHttp2) => {
      if (isHttp2) return acceptGrpc(socket);
      this.#httpSockets.add(socket.once("close", () => this.#httpSockets.delete(socket)));
      for (const listener of httpListeners) listener.call(http, socket);
      socket.resume();
    };
    http.on("connection", (socket: Socket) => {
      if (!admit(socket)) socket.destroy();
      else if (terminate === undefined) this.#sniff(socket, serve);
      else this.#shakeHands(socket, terminate, serve);
    });
  }

  /** The address that it listens on, once it does. */
  get address(): string {
    return (this.#http.address() as AddressInfo).address;
  }

  async listen(where: ListenOptions | { fd: number }): Promise<number> {
    this.#http.listen({ ...where, backlog: 4096 });
    await once(this.#http, "listening");
    return (this.#http.address() as AddressInfo).port;
  }

  /** Stops accepting, and resolves when every HTTP/1.1 connection has finished and closed. */
  async drain(stopped: AbortSignal): Promise<void> {
    // The HTTP server's own close would cut idle connections at once.
    Server.prototype.close.call(this.#http);
    const lingerUntil = performance.now() + LINGER_MS;
    while (this.#undecided.size + this.#httpSockets.size > 0 && !stopped.aborted) {
      await delay(systemClock, IDLE_SWEEP_MS, stopped);
      if (performance.now() < lingerUntil) continue;
      this.#http.closeIdleConnections();
      for (const socket of this.#undecided) socket.destroy();
    }
  }

  #shakeHands(socket: Socket, terminate: TlsTerminator, decided: Decided): void {
    this.#undecided.add(socket.once("close", () => this.#undecided.delete(socket)));
    terminate(socket, (secured) => {
      this.#undecided.delete(socket);
      decided(secured, secured.alpnProtocol === "h2");
    });
  }

  #sniff(socket: Socket, decided: Decided): void {
    let seen: Buffer = Buffer.alloc(0);
    const timer = setTimeout(() => socket.destroy(), FIRST_BYTES_TIMEOUT_MS);
    const drop = (): void => void socket.destroy();
    const leave = (): void => {
      clearTimeout(timer);
      this.#undecided.delete(socket);
      socket.off("data", look).off("close", leave).off("end", drop).off("error", drop);
    };
    const look = (chunk: Buffer): void => {
      seen = seen.length === 0 ? chunk : Buffer.concat([seen, chunk]);
      const start = seen.subarray(0, HTTP2_PREFACE.length);
      const isPrefix = start.equals(HTTP2_PREFACE.subarray(0, start.length));
      if (isPrefix && start.length < HTTP2_PREFACE.length) return;
      leave();
      socket.pause().unshift(seen);
      decided(socket, isPrefix);
    };
    this.#undecided.add(socket);
    socket.on("data", look).on("close", leave).on("end", drop).on("error", drop);
  }
}
