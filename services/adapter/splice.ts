import type { Failure } from "../../lib/gen/cufflink/v1/failure.ts";
import type { PausablePipe } from "../../lib/grpc/pipes.ts";
import { MiB } from "../../lib/limits/defaults.ts";

/** Past this, in either direction, the sender is not read until the receiver has caught up. */
const MAX_UNWRITTEN_BYTES = 4 * MiB;
/** So that a flood of empty messages counts too. */
const MESSAGE_OVERHEAD_BYTES = 256;

export interface SpliceListener {
  /** The relay has sent more than heartbeats. It sends those to several adapters, and then chooses one. */
  onUsed(): void;
  /** What the relay is told when the inner end has gone. */
  explain(cause: Failure): Failure;
  onClosed(cause: Failure): void;
}

/** A relay's stream joined to an inner one. Messages pass unread, heartbeats too, so each end watches the whole way. */
export class Splice {
  readonly bytes = { in: 0, out: 0 };
  readonly #relay: PausablePipe;
  readonly #inner: PausablePipe;
  readonly #listener: SpliceListener;
  #closed = false;

  constructor(relay: PausablePipe, inner: PausablePipe, listener: SpliceListener) {
    this.#relay = relay;
    this.#inner = inner;
    this.#listener = listener;
    const [inward, outward] = [this.#forwarder(relay, inner), this.#forwarder(inner, relay)];
    relay.listen({
      onMessage: (message) => {
        if (this.bytes.in === 0 && message.length > 0 && !this.#closed) listener.onUsed();
        this.bytes.in += message.length;
        inward(message);
      },
      onPipeClosed: (cause) => this.close(cause),
    });
    inner.listen({
      onMessage: (message) => {
        this.bytes.out += message.length;
        outward(message);
      },
      onPipeClosed: (cause) => this.close(listener.explain(cause)),
    });
  }

  /** A batch of the adapter's own, between those of the inner end. */
  tellRelay(batch: Uint8Array): void {
    this.#relay.write(batch, () => {});
  }

  close(cause: Failure): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#inner.close();
    this.#relay.close(cause);
    this.#listener.onClosed(cause);
  }

  #forwarder(from: PausablePipe, to: PausablePipe): (message: Uint8Array) => void {
    let unwritten = 0;
    return (message) => {
      if (this.#closed) return;
      const weight = message.length + MESSAGE_OVERHEAD_BYTES;
      unwritten += weight;
      if (unwritten > MAX_UNWRITTEN_BYTES) from.pause();
      to.write(message, () => {
        unwritten -= weight;
        if (unwritten <= MAX_UNWRITTEN_BYTES) from.resume();
      });
    };
  }
}
