import { KiB } from "../limits/defaults.ts";
import { concat } from "./batch.ts";
import type { Pipe } from "./pipe.ts";
import { flushAtEndOfTurn } from "./turn.ts";

/** A message is cut here, so that it fits the receiver's limit whenever each of its frames does. */
const MAX_MESSAGE_BYTES = 256 * KiB;

/** A batch is a view, and keeps a far larger buffer alive. So those that wait for a busy pipe are copied together. */
const MAX_LOOSE_CHUNKS = 128;

/** Joins the batches that become ready in one turn of the event loop into one message. */
export class Outbox {
  /** Waiting here or being written. */
  queuedBytes = 0;
  readonly #pipe: Pipe;
  readonly #onWritten: (bytes: number) => void;
  #chunks: Uint8Array[] = [];
  #looseChunks = 0;
  #state: "idle" | "scheduled" | "writing" = "idle";

  constructor(pipe: Pipe, onWritten: (bytes: number) => void) {
    this.#pipe = pipe;
    this.#onWritten = onWritten;
  }

  push(batch: Uint8Array): void {
    this.#chunks.push(batch);
    this.queuedBytes += batch.length;
    if (this.#state === "idle") this.#schedule();
    else if (this.#state === "writing" && ++this.#looseChunks >= MAX_LOOSE_CHUNKS) this.#compact();
  }

  /** One write at a time: while the pipe is busy, the next message only grows. */
  flush(): void {
    if (this.#state === "writing") return;
    if (this.#chunks.length === 0) {
      this.#state = "idle";
      return;
    }
    this.#state = "writing";
    this.#looseChunks = 0;
    const message = takeMessage(this.#chunks);
    this.#pipe.write(message, () => {
      this.queuedBytes -= message.length;
      if (this.#chunks.length > 0) this.#schedule();
      else this.#state = "idle";
      this.#onWritten(message.length);
    });
  }

  /** Writes what the pipe takes now, without waiting for the end of the turn. */
  flushNow(): void {
    while (this.#chunks.length > 0 && this.#state !== "writing") this.flush();
  }

  /** Hands everything to the pipe at once, before it is closed. */
  flushAll(): void {
    while (this.#chunks.length > 0) this.#pipe.write(takeMessage(this.#chunks), () => {});
  }

  discard(): void {
    this.#chunks = [];
  }

  #schedule(): void {
    this.#state = "scheduled";
    flushAtEndOfTurn(this);
  }

  #compact(): void {
    const loose = this.#chunks.splice(-this.#looseChunks);
    while (loose.length > 0) this.#chunks.push(takeMessage(loose));
    this.#looseChunks = 0;
  }
}

function takeMessage(chunks: Uint8Array[]): Uint8Array {
  let count = 0;
  let bytes = 0;
  for (const chunk of chunks) {
    // A heartbeat goes alone: joined to a neighbour it would vanish, and get no answer.
    const heartbeat = bytes === 0 || chunk.length === 0;
    if (count > 0 && (heartbeat || bytes + chunk.length > MAX_MESSAGE_BYTES)) break;
    count += 1;
    bytes += chunk.length;
  }
  return concat(chunks.splice(0, count));
}
