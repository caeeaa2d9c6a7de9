import { type ChannelCredentials, Client, credentials, Metadata, type ServerDuplexStream } from "@grpc/grpc-js";
import { failure } from "../errors/failure.ts";
import type { Pipe } from "../link/pipe.ts";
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
  readonly credentials?: ChannelCredentials;
}

/** Opens a two-way stream on a connection of its own. */
export function dialPipe(address: string, path: string, options: DialOptions = {}): Pipe {
  const client = new Client(
    options.replicas ?? address,
    options.credentials ?? credentials.createInsecure(),
    channelOptions,
  );
  const metadata = new Metadata();
  if (options.peerId !== undefined) metadata.set(PEER_HEADER, options.peerId);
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
  };
}

export interface AcceptedPipe extends Pipe {
  pause(): void;
  resume(): void;
}

export function acceptedPipe(stream: ServerDuplexStream<Uint8Array, Uint8Array>): AcceptedPipe {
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
