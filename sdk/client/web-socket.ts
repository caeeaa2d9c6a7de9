import { failure } from "../../lib/errors/failure.ts";
import type { Pipe } from "../../lib/link/pipe.ts";

const CONNECT_TIMEOUT_MS = 10_000;
const MESSAGE_TOO_BIG = 1009;

/** What the client needs of a WebSocket. The browser's and the `ws` package's both fit. */
export interface SocketLike {
  binaryType: string;
  onopen: ((event: never) => void) | null;
  onmessage: ((event: never) => void) | null;
  onerror: ((event: never) => void) | null;
  onclose: ((event: never) => void) | null;
  send(message: Uint8Array<ArrayBuffer>): void;
  close(): void;
  terminate?(): void;
  /** Spares `ws` an event object for each message. */
  on?(event: "message", listener: (data: Uint8Array) => void): unknown;
}

export function webSocketPipe(socket: SocketLike, url: string): Pipe {
  let opened = false;
  let trouble = "";
  let first: (() => void) | undefined;
  const cut = (): void => (socket.terminate ? socket.terminate() : socket.close());
  const write: Pipe["write"] = (message, written) => {
    if (!opened) {
      // A link writes one message at a time, so only its first has to wait.
      first = () => write(message, written);
      return;
    }
    socket.send(message as Uint8Array<ArrayBuffer>);
    written();
  };
  return {
    listen(listener) {
      // Not left to the close event: a browser sends none for a socket that the page's policy blocks.
      const unreachable = (why: string): void => {
        clearTimeout(timer);
        listener.onPipeClosed(failure("unavailable", `cannot reach ${url}: ${why || "the connection failed"}`));
      };
      const timer = setTimeout(() => {
        unreachable(`no answer within ${CONNECT_TIMEOUT_MS} ms`);
        cut();
      }, CONNECT_TIMEOUT_MS);
      socket.onopen = () => {
        clearTimeout(timer);
        opened = true;
        first?.();
      };
      if (socket.on) {
        socket.on("message", (data) => listener.onMessage(new Uint8Array(data.buffer, data.byteOffset, data.length)));
      } else socket.onmessage = ({ data }: { data: ArrayBuffer }) => listener.onMessage(new Uint8Array(data));
      socket.onerror = (event: { message?: string; error?: { code?: string } }) => {
        trouble ||= event.message || event.error?.code || "";
        if (!opened) unreachable(trouble);
      };
      socket.onclose = ({ code }: { code: number }) => {
        if (!opened) unreachable(trouble);
        else if (code === MESSAGE_TOO_BIG) listener.onPipeClosed(failure("too-large", "a message was too large"));
        else listener.onPipeClosed(failure("connection-lost", trouble || `${url} closed the connection`));
      };
    },
    write,
    close: (cause) => (cause === undefined && opened ? socket.close() : cut()),
  };
}
