import { failure } from "../../lib/errors/failure.ts";
import type { Failure } from "../../lib/gen/cufflink/v1/failure.ts";
import type { PausablePipe } from "../../lib/grpc/pipes.ts";
import { type AccessLog, stopwatch } from "../../lib/log/access-log.ts";
import { Splice } from "./splice.ts";

const STOPPING = failure("dismissed", "the adapter is stopping");
const REPLACED = failure("connection-lost", "a new link of this relay has replaced this one");

/** Where a relay's stream leads. */
export interface Destination {
  /** For the log: "listener", or a handler's id. */
  readonly name: string;
  /** A relay has one stream in use with this key, so a second one shows that the first is dead. */
  readonly key?: string | undefined;
  /** The batch that asks the relay to move to another adapter. */
  readonly farewell: Uint8Array;
  dial(): PausablePipe;
  explain(cause: Failure): Failure;
}

/** The streams that pass through this adapter. */
export class Splices {
  readonly #accessLog: AccessLog | undefined;
  readonly #open = new Map<Splice, Destination>();
  readonly #inUse = new Map<string, Splice>();
  #onEmpty: (() => void) | undefined;

  constructor(accessLog: AccessLog | undefined) {
    this.#accessLog = accessLog;
  }

  add(relay: PausablePipe, source: string, destination: Destination): void {
    if (this.#onEmpty !== undefined) return relay.close(STOPPING);
    const { name: to, key } = destination;
    const elapsedMs = stopwatch();
    const splice: Splice = new Splice(relay, destination.dial(), {
      explain: destination.explain,
      onUsed: () => {
        this.#accessLog?.({ event: "open", source, to });
        if (key === undefined) return;
        this.#inUse.get(key)?.close(REPLACED);
        this.#inUse.set(key, splice);
      },
      onClosed: ({ message: cause }) => {
        const { in: bytesIn, out: bytesOut } = splice.bytes;
        this.#accessLog?.({ event: "close", source, to, bytesIn, bytesOut, ms: elapsedMs(), cause });
        if (key !== undefined && this.#inUse.get(key) === splice) this.#inUse.delete(key);
        this.#open.delete(splice);
        if (this.#open.size === 0) this.#onEmpty?.();
      },
    });
    this.#open.set(splice, destination);
  }

  /** Refuses new streams, and resolves when the relays have finished with the open ones. */
  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.#onEmpty = resolve;
      if (this.#open.size === 0) resolve();
      for (const [splice, { farewell }] of this.#open) splice.tellRelay(farewell);
    });
  }

  close(): void {
    for (const splice of this.#open.keys()) splice.close(STOPPING);
  }
}
