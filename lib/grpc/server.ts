import type { Duplex } from "node:stream";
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
import { toFailure } from "../errors/cufflink-error.ts";
import { failure } from "../errors/failure.ts";
import { MAX_REQUEST_PARTS } from "../limits/defaults.ts";
import type { Batch } from "../link/batch.ts";
import { decode } from "../link/decode.ts";
import { Link, type LinkListener } from "../link/link.ts";
import type { Logger } from "../log/logger.ts";
import { systemClock, within } from "../time/clock.ts";
import { asBuffer, asBytes, type Method, PEER_HEADER, serializer } from "./method.ts";
import { innerServerOptions, publicServerOptions } from "./options.ts";
import { type AcceptedPipe, acceptedPipe } from "./pipes.ts";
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
  pipe(method: { path: string }, accept: (pipe: AcceptedPipe, metadata: Metadata) => void): void {
    const handler = (call: ServerDuplexStream<Uint8Array, Uint8Array>): void =>
      accept(acceptedPipe(call), call.metadata);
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
      const link: Link<Out, In> = new Link(
        pipe,
        { sends: method.response, receives: method.request, role: "responder", heartbeatMs },
        {
          onFrame: (frame) => listener.onFrame(frame),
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
    const address = joinHostPort(host, port);
    addReflection(this.#server, this.#services);
    return new Promise((resolve, reject) => {
      this.#server.bindAsync(address, ServerCredentials.createInsecure(), (error, boundPort) => {
        if (error === null) resolve(boundPort);
        else reject(new Error(`cannot listen on ${address}: ${error.message}`, { cause: error }));
      });
    });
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
