import type { Socket } from "node:net";
import type { WebSocket } from "ws";
import { failure } from "../../../lib/errors/failure.ts";
import { GatewayBatch } from "../../../lib/gen/cufflink/v1/gateway.ts";
import { asBytes } from "../../../lib/grpc/method.ts";
import type { PausablePipe } from "../../../lib/grpc/pipes.ts";
import { encodeFrame } from "../../../lib/link/batch.ts";
import type { Pipe, PipeListener } from "../../../lib/link/pipe.ts";
import { failed } from "../../../lib/link/requests.ts";
import type { Meter } from "../guards/meter.ts";

/** A client's end of a channel, whatever protocol carries it. */
export type ClientSocket = PausablePipe;

/** A client that does not read cannot be sent a closing handshake. */
const CLOSE_GRACE_MS = 2000;

const NORMAL_CLOSURE = 1000;
const UNSUPPORTED_DATA = 1003;

export function webSocketClient(socket: WebSocket, carrier: Socket, meter: Meter): ClientSocket {
  const close = (code: number, reason?: string): void => {
    meter.known = false;
    socket.close(code, reason);
    socket.resume();
    setTimeout(() => socket.terminate(), CLOSE_GRACE_MS).unref();
  };
  return {
    listen(listener) {
      const closed = (): void => listener.onPipeClosed(failure("connection-lost", "the client is gone"));
      socket.on("error", closed).on("close", () => {
        meter.clear();
        closed();
      });
      carrier.prependListener("data", (chunk: Buffer) => {
        const cause = meter.add(chunk.length);
        if (cause === undefined) return;
        socket.send(encodeFrame(GatewayBatch, { id: 0, body: failed(cause) }));
        socket.terminate();
      });
      socket.on("message", (message: Buffer, binary) => {
        meter.clear();
        if (binary) return listener.onMessage(asBytes(message));
        close(UNSUPPORTED_DATA, "TPEPROTO: a message must be a binary ClientBatch");
        closed();
      });
    },
    write(message, written) {
      // The first thing that a client is sent, unless it is closed, is the welcome.
      meter.known = true;
      socket.send(message, written);
    },
    close: () => close(NORMAL_CLOSURE),
    pause: () => socket.pause(),
    resume: () => socket.resume(),
  };
}

/** Is given each message's `written`, and holds it back while the caller that is being served is behind. */
export type Pace = (goOn: () => void) => void;

/** The relay's own way in, for the callers whose protocol it speaks for them. */
export function localClient(pace: Pace = (goOn) => goOn()): { socket: ClientSocket; pipe: Pipe } {
  const listeners: { relay?: PipeListener; client?: PipeListener } = {};
  let held: (() => void) | undefined;
  let paused = false;
  // Deferred, so that neither end is told of a close from inside its own call.
  const closeFor = (end: "relay" | "client") => (): void =>
    queueMicrotask(() => listeners[end]?.onPipeClosed(failure("connection-lost", "the channel was closed")));
  const pipe: Pipe = {
    listen(listener) {
      listeners.client = listener;
    },
    write(message, written) {
      listeners.relay?.onMessage(message);
      if (paused) held = written;
      else written();
    },
    close: closeFor("relay"),
  };
  const socket: ClientSocket = {
    listen(listener) {
      listeners.relay = listener;
    },
    write(message, written) {
      listeners.client?.onMessage(message);
      pace(written);
    },
    close: closeFor("client"),
    pause() {
      paused = true;
    },
    resume() {
      const written = held;
      paused = false;
      held = undefined;
      written?.();
    },
  };
  return { socket, pipe };
}
