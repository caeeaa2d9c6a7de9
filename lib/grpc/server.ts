import { once } from "node:events";
import { type AddressInfo, createServer, type Server as TcpServer } from "node:net";
import type { Duplex } from "node:stream";
import { promisify } from "node:util";
import {
  type Metadata,
  Server,
  ServerCredentials,
  type ServerDuplexStream,
  type ServerInterceptor,
  type ServerUnaryCall,
  type ServerWritableStream,
  type sendUnaryData,
} from "@grpc/grpc-js";
import { HealthImplementation } from "grpc-health-check";
import { messageOf, toFailure } from "../errors/cufflink-error.ts";
import { failure } from "../errors/failure.ts";
import { MAX_REQUEST_PARTS } from "../limits/defaults.ts";
import type { Batch } from "../link/batch.ts";
import { decode } from "../link/decode.ts";
import { Link, type LinkListener } from "../link/link.ts";
import type { Logger } from "../log/logger.ts";
import { systemClock, within } from "../time/clock.ts";
import type { Certificates } from "../tls/certificates.ts";
import { tlsTerminator } from "../tls/terminate.ts";
import { checkCaller, frameCheckOf } from "./check-caller.ts";
import type { Identity } from "./identity.ts";
import { asBuffer, asBytes, type Method, PEER_HEADER, serializer } from "./method.ts";
import { innerServerOptions, publicServerOptions } from "./options.ts";
import { acceptedPipe, type PausablePipe } from "./pipes.ts";
import { addReflection } from "./reflection.ts";
import { statusOf } from "./status.ts";

const SHUTDOWN_GRACE_MS = 1000;

export interface GrpcServerOptions {
  /** This process's id. A stream that expects another is refused. */
  readonly id: string;
  readonly heartbeatMs: number;
  readonly log: Logger;
  /** For a server that faces clients. Others take whatever one part may send another. */
  readonly maxClientMessageBytes?: number;
  /** For an inner port: each caller must prove its kind, and may do only what that kind may. */
  readonly identity?: Identity | undefined;
}

export interface CallContext {
  readonly metadata: Metadata;
  readonly peer: string;
  /** Milliseconds since 1970, or Infinity. */
  readonly deadline: number;
  /** Aborts when the caller cancels or goes away. */
  readonly signal: AbortSignal;
}

export interface LinkRouteOptions {
  /** Keep serving through a drain, because the work that is draining depends on it. */
  readonly outlivesDrain?: boolean;
}

/** The gRPC server of every part and app server, with health, reflection and an orderly drain. */
export class GrpcServer {
  readonly #options: GrpcServerOptions;
  readonly #server: Server;
  readonly #health = new HealthImplementation({ "": "NOT_SERVING" });
  readonly #services = new Set<string>();
  readonly #interceptors: ServerInterceptor[] = [];
  readonly #maxParts: number | undefined;
  readonly #links = new Map<Pick<Link<never, never>, "goAway" | "close">, LinkRouteOptions>();
  #tlsPort: TcpServer | undefined;
  #onLinkClosed: (() => void) | undefined;
  #drained: Promise<void> | undefined;

  constructor(options: GrpcServerOptions) {
    this.#options = options;
    const { maxClientMessageBytes: maxBytes } = options;
    this.#maxParts = maxBytes === undefined ? undefined : MAX_REQUEST_PARTS;
    this.#server = new Server({
      ...(maxBytes === undefined ? innerServerOptions : publicServerOptions(maxBytes)),
      interceptors: this.#interceptors,
    });
    this.#health.addToServer(this.#server);
    if (options.identity !== undefined) this.intercept(checkCaller(options.identity, options.log));
  }

  /** Sees every call before its request is read, health and reflection included. The first one added is outermost. */
  intercept(interceptor: ServerInterceptor): void {
    this.#interceptors.push(interceptor);
  }

  unary<Request, Response>(
    method: Method<Request, Response>,
    serve: (request: Request, context: CallContext) => Promise<Response>,
  ): void {
    const handler = async (call: ServerUnaryCall<Uint8Array, Response>, respond: sendUnaryData<Response>) => {
      try {
        respond(null, await serve(decode(method.request, call.request, this.#maxParts), contextOf(call)));
      } catch (error) {
        respond(statusOf(toFailure(error, this.#options.log)));
      }
    };
    this.#register(method.path, handler, serializer(method.response), "unary");
  }

  /** An RPC that streams its response. It ends when `serve` settles. */
  stream<Request, Response>(
    method: Method<Request, Response>,
    serve: (
      request: Request,
      responses: ServerWritableStream<unknown, Response>,
      context: CallContext,
    ) => Promise<void>,
  ): void {
    const handler = async (call: ServerWritableStream<Uint8Array, Response>) => {
      try {
        await serve(decode(method.request, call.request, this.#maxParts), call, contextOf(call));
        call.end();
      } catch (error) {
        call.emit("error", statusOf(toFailure(error, this.#options.log)));
      }
    };
    this.#register(method.path, handler, serializer(method.response), "serverStream");
  }

  /** A two-way stream whose messages are passed on unread. */
  pipe(method: { path: string }, accept: (pipe: PausablePipe, metadata: Metadata, peer: string) => void): void {
    const handler = (call: ServerDuplexStream<Uint8Array, Uint8Array>): void =>
      accept(acceptedPipe(call), call.metadata, call.getPeer());
    this.#register(method.path, handler, asBuffer, "bidi");
  }

  /** A two-way stream of batches. The dialer sends the heartbeats. */
  link<In, Out>(
    method: Method<Batch<In>, { frames: Out[] }>,
    accept: (link: Link<Out, In>) => LinkListener<In>,
    options: LinkRouteOptions = {},
  ): void {
    const { id, heartbeatMs } = this.#options;
    this.pipe(method, (pipe, metadata) => {
      const [expected = id] = metadata.get(PEER_HEADER);
      if (expected !== id) return pipe.close(failure("unavailable", "another process has this address now"));
      if (this.#drained && !options.outlivesDrain) return pipe.close(failure("unavailable", "it is stopping"));
      const checkFrame = frameCheckOf(metadata);
      const link: Link<Out, In> = new Link(
        pipe,
        { sends: method.response, receives: method.request, role: "responder", heartbeatMs },
        {
          onFrame: (frame) => {
            const refusal = checkFrame?.(frame);
            if (refusal === undefined) listener.onFrame(frame);
            else link.abort(refusal);
          },
          onDrain: () => listener.onDrain?.(),
          onClose: (cause) => {
            this.#links.delete(link);
            listener.onClose(cause);
            this.#onLinkClosed?.();
          },
        },
      );
      this.#links.set(link, options);
      const listener = accept(link);
    });
  }

  /** Resolves to the port, which is a free one when 0 is asked for. */
  listen(host: string, port: number): Promise<number> {
    const certificates = this.#options.identity?.certificates;
    const bound = certificates ? this.#listenWithTls(host, port, certificates) : this.#listenPlainly(host, port);
    return bound.catch((cause) => {
      throw new Error(`cannot listen on ${joinHostPort(host, port)}: ${messageOf(cause)}`, { cause });
    });
  }

  #listenPlainly(host: string, port: number): Promise<number> {
    addReflection(this.#server, this.#services);
    return promisify(this.#server.bindAsync).call(
      this.#server,
      joinHostPort(host, port),
      ServerCredentials.createInsecure(),
    );
  }

  /** TLS ends in our own code, because grpc-js reloads certificates only through an experimental interface. */
  async #listenWithTls(host: string, port: number, certificates: Certificates): Promise<number> {
    const [terminate, accept] = [tlsTerminator(certificates, ["h2"]), this.acceptConnections()];
    this.#tlsPort = createServer({ noDelay: true }, (socket) => terminate(socket, accept));
    await once(this.#tlsPort.listen(port, host), "listening");
    return (this.#tlsPort.address() as AddressInfo).port;
  }

  /** For a port that is shared with another protocol: returns the function that takes a connection. */
  acceptConnections(): (connection: Duplex) => void {
    addReflection(this.#server, this.#services);
    const injector = this.#server.createConnectionInjector(ServerCredentials.createInsecure());
    return (connection) => injector.injectConnection(connection);
  }

  setServing(): void {
    if (this.#drained === undefined) this.#health.setStatus("", "SERVING");
  }

  /** Refuses new links, asks the dialers of open ones to finish, and resolves when they have closed them. */
  drain(): Promise<void> {
    this.#drained ??= this.#drain();
    return this.#drained;
  }

  #drain(): Promise<void> {
    this.#health.setStatus("", "NOT_SERVING");
    const draining = () => [...this.#links].filter(([, options]) => !options.outlivesDrain);
    for (const [link] of draining()) link.goAway();
    return new Promise((resolve) => {
      this.#onLinkClosed = () => {
        if (draining().length === 0) resolve();
      };
      this.#onLinkClosed();
    });
  }

  /** Lets unary calls finish for up to `graceMs`, and then cuts every connection. */
  async close(graceMs: number = SHUTDOWN_GRACE_MS): Promise<void> {
    this.#tlsPort?.close();
    for (const link of [...this.#links.keys()]) link.close();
    const finished = new Promise<void>((resolve) => this.#server.tryShutdown(() => resolve()));
    await within(systemClock, graceMs, finished, () => this.#server.forceShutdown());
  }

  #register<Response>(path: string, handler: unknown, serialize: (response: Response) => Buffer, type: string): void {
    this.#services.add(path.split("/")[1] as string);
    this.#server.register(path, handler as never, serialize, asBytes, type);
  }
}

export function joinHostPort(host: string, port: number): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

function contextOf(call: ServerUnaryCall<unknown, unknown>): CallContext {
  const cancelled = new AbortController();
  call.once("cancelled", () => cancelled.abort());
  return {
    metadata: call.metadata,
    peer: call.getPeer(),
    deadline: Number(call.getDeadline()),
    signal: cancelled.signal,
  };
}
