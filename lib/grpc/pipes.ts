import { Client, Metadata, type ServerDuplexStream } from "@grpc/grpc-js";
import { failure } from "../errors/failure.ts";
import type { Pipe } from "../link/pipe.ts";
import { type ChannelSecurity, processIdentity } from "./identity.ts";
import { asBuffer, asBytes, PEER_HEADER } from "./method.ts";
import { channelOptions } from "./options.ts";
import { failureOf, statusOf } from "./status.ts";

/** How long a stream that was closed in good order may take to deliver its last messages. */
const CLOSE_GRACE_MS = 1000;

export interface DialOptions {
  /** The id of the process that is expected there. Another one refuses the stream. */
  readonly peerId?: string | undefined;
  /** What gRPC dials in place of the address, which is then only for messages. */
  readonly replicas?: string | undefined;
  /** For an app server: the key in its advert. */
  readonly serverKey?: string | undefined;
  readonly headers?: Readonly<Record<string, string>>;
  /** For a client, which is no part and shows no part's credential. */
  readonly asClient?: ChannelSecurity;
}

export interface PausablePipe extends Pipe {
  pause(): void;
  resume(): void;
}

/** Opens a two-way stream on a connection of its own. */
export function dialPipe(address: string, path: string, options: DialOptions = {}): PausablePipe {
  const security = options.asClient ?? processIdentity().securityFor(path);
  const client = new Client(options.replicas ?? address, security.credentials, {
    ...channelOptions,
    ...security.options,
  });
  const metadata = options.asClient ? new Metadata() : processIdentity().metadataFor(path, options.serverKey);
  if (options.peerId !== undefined) metadata.set(PEER_HEADER, options.peerId);
  for (const [name, value] of Object.entries(options.headers ?? {})) metadata.set(name, value);
  const stream = client.makeBidiStreamRequest(path, asBuffer, asBytes, metadata);
  let grace: NodeJS.Timeout | undefined;
  // The status event reports every ending, errors included.
  stream.on("error", () => {});
  return {
    listen(listener) {
      stream.on("data", (message: Uint8Array) => listener.onMessage(message));
      stream.on("status", (result) => {
        clearTimeout(grace);
        client.close();
        // Messages that came before the status are still on their way through the stream.
        setImmediate(() => listener.onPipeClosed(failureOf(result, address)));
      });
    },
    write: (message, written) => void stream.write(message, written),
    close(cause) {
      if (cause !== undefined) return stream.cancel();
      stream.end();
      grace = setTimeout(() => stream.cancel(), CLOSE_GRACE_MS).unref();
    },
    pause: () => void stream.pause(),
    resume: () => void stream.resume(),
  };
}

export function acceptedPipe(stream: ServerDuplexStream<Uint8Array, Uint8Array>): PausablePipe {
  let open = true;
  const close: Pipe["close"] = (cause) => {
    if (!open) return;
    open = false;
    if (cause === undefined) stream.end();
    else stream.emit("error", statusOf(cause));
  };
  return {
    listen(listener) {
      const closed = (): void => {
        close();
        listener.onPipeClosed(failure("connection-lost", `${stream.getPeer()} closed the stream`));
      };
      stream.on("data", (message: Uint8Array) => listener.onMessage(message));
      stream.on("end", closed).on("cancelled", closed).on("close", closed);
    },
    write(message, written) {
      if (open) stream.write(message, written);
    },
    close,
    pause: () => void stream.pause(),
    resume: () => void stream.resume(),
  };
}
