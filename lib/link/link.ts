import type { CufflinkError } from "../errors/cufflink-error.ts";
import { failure } from "../errors/failure.ts";
import type { Failure } from "../gen/cufflink/v1/failure.ts";
import { MiB } from "../limits/defaults.ts";
import { type Batch, type Decoder, type Encoder, encodeFrame, GO_AWAY, HEARTBEAT } from "./batch.ts";
import { decode } from "./decode.ts";
import { Outbox } from "./outbox.ts";
import type { Pipe, PipeListener } from "./pipe.ts";
import { type Pulsed, startPulse, stopPulse } from "./pulse.ts";

/** Silence is counted in pulses and not in time, so a process that was paused does not blame its peers. */
const MAX_SILENT_PULSES = { pinger: 3, responder: 6 } as const;

export const DEFAULT_HEARTBEAT_MS = 2000;
const DEFAULT_MAX_QUEUED_BYTES = 256 * MiB;
const CONGESTED_BYTES = 32 * MiB;

export interface LinkOptions<Out, In> {
  readonly sends: Encoder<{ frames: Out[] }>;
  readonly receives: Decoder<Batch<In>>;
  /** The pinger sends heartbeats and the responder answers them. */
  readonly role: "pinger" | "responder";
  readonly heartbeatMs: number;
  /** Past this the link closes. Senders that heed `congested` stay far below it. */
  readonly maxQueuedBytes?: number;
  /** The most messages in one batch, at any depth, for a link whose other end is not trusted. */
  readonly maxParts?: number;
}

export interface LinkListener<In> {
  onFrame(frame: In): void;
  /** Called once, whichever end closes. */
  onClose(cause: Failure): void;
  /** The other end has been heard for the first time. */
  onOpen?(): void;
  /** The other end is about to stop, and asks this one to finish and close. */
  onGoAway?(): void;
  /** The link was congested and is no longer. */
  onDrain?(): void;
}

/** Frames in batches over a pipe, with heartbeats and a queue that is bounded in bytes. Every hop is one. */
export class Link<Out, In> implements PipeListener, Pulsed {
  readonly #pipe: Pipe;
  readonly #options: LinkOptions<Out, In>;
  readonly #listener: LinkListener<In>;
  readonly #outbox: Outbox;
  #state: "opening" | "open" | "closed" = "opening";
  #heartbeatMs: number;
  #silentPulses = 0;
  #sentSincePulse = false;

  constructor(pipe: Pipe, options: LinkOptions<Out, In>, listener: LinkListener<In>) {
    this.#pipe = pipe;
    this.#options = options;
    this.#listener = listener;
    this.#outbox = new Outbox(pipe, (bytes) => {
      if (!this.congested && this.queuedBytes + bytes > CONGESTED_BYTES) listener.onDrain?.();
    });
    this.#heartbeatMs = options.heartbeatMs;
    startPulse(this, options.heartbeatMs);
    pipe.listen(this);
  }

  get closed(): boolean {
    return this.#state === "closed";
  }

  get queuedBytes(): number {
    return this.#outbox.queuedBytes;
  }

  /** New work should wait for `onDrain` or be refused. Answers may still be sent. */
  get congested(): boolean {
    return this.#outbox.queuedBytes > CONGESTED_BYTES;
  }

  /** Does nothing once the link is closed. */
  send(frame: Out): void {
    if (this.#state !== "closed") this.sendEncoded(encodeFrame(this.#options.sends, frame));
  }

  /** Sends what `encodeFrame` made, so that a frame can be measured first or shared between links. */
  sendEncoded(batch: Uint8Array): void {
    if (this.#state === "closed") return;
    this.#sentSincePulse = true;
    this.#outbox.push(batch);
    const limit = this.#options.maxQueuedBytes ?? DEFAULT_MAX_QUEUED_BYTES;
    if (this.#outbox.queuedBytes > limit) {
      this.abort(failure("overloaded", `more than ${limit} bytes are queued for one connection`));
    }
  }

  flushNow(): void {
    this.#outbox.flushNow();
  }

  /** For a responder that learns the period from the other end. */
  setHeartbeat(heartbeatMs: number): void {
    if (this.closed) return;
    stopPulse(this, this.#heartbeatMs);
    this.#heartbeatMs = heartbeatMs;
    startPulse(this, heartbeatMs);
  }

  ping(): void {
    this.sendEncoded(HEARTBEAT);
  }

  goAway(): void {
    this.sendEncoded(GO_AWAY);
  }

  /** Closes after what is queued has been sent. */
  close(): void {
    if (this.#state === "closed") return;
    this.#outbox.flushAll();
    this.#pipe.close();
    this.onPipeClosed(failure("connection-lost", "the connection was closed"));
  }

  /** Closes at once and drops what is queued. */
  abort(cause: Failure): void {
    if (this.#state === "closed") return;
    this.onPipeClosed(cause);
    this.#pipe.close(cause);
  }

  onMessage(message: Uint8Array): void {
    if (this.closed) return;
    this.#silentPulses = 0;
    let batch: Batch<In>;
    try {
      batch = decode(this.#options.receives, message, this.#options.maxParts);
    } catch (error) {
      this.abort((error as CufflinkError).failure);
      return;
    }
    if (this.#state === "opening") {
      this.#state = "open";
      this.#listener.onOpen?.();
    }
    if (message.length === 0 && this.#options.role === "responder") this.ping();
    for (const frame of batch.frames) {
      if (this.closed) return;
      this.#listener.onFrame(frame);
    }
    if (batch.goAway === true && !this.closed) this.#listener.onGoAway?.();
  }

  onPipeClosed(cause: Failure): void {
    if (this.#state === "closed") return;
    this.#state = "closed";
    this.#outbox.discard();
    stopPulse(this, this.#heartbeatMs);
    this.#listener.onClose(cause);
  }

  onPulse(): void {
    const { role } = this.#options;
    if (this.#silentPulses >= MAX_SILENT_PULSES[role]) {
      this.abort(failure("connection-lost", `nothing was heard for ${this.#silentPulses * this.#heartbeatMs} ms`));
      return;
    }
    if (role === "pinger" && (this.#silentPulses > 0 || !this.#sentSincePulse)) this.ping();
    this.#silentPulses += 1;
    this.#sentSincePulse = false;
  }
}
