import type { Failure } from "../gen/cufflink/v1/failure.ts";

/** A two-way carrier of whole messages: a gRPC stream, a WebSocket, or a channel of a trunk. */
export interface Pipe {
  /** Called once, before anything else. */
  listen(listener: PipeListener): void;
  /** Calls `written` when the message has left this process's buffers. */
  write(message: Uint8Array, written: () => void): void;
  /** Without a cause, what was written still arrives. */
  close(cause?: Failure): void;
}

export interface PipeListener {
  onMessage(message: Uint8Array): void;
  onPipeClosed(cause: Failure): void;
}
