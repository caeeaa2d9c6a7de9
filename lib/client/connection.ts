import { failure } from "../errors/failure.ts";
import { GatewayBatch } from "../gen/client-answers/cufflink/v1/gateway.ts";
import { ClientBatch } from "../gen/client-requests/cufflink/v1/gateway.ts";
import type { Failure } from "../gen/cufflink/v1/failure.ts";
import type { ClientFrame, GatewayFrame } from "../gen/cufflink/v1/gateway.ts";
import type { Hello, Welcome } from "../gen/cufflink/v1/session.ts";
import { KiB, MAX_REQUEST_PARTS, MiB } from "../limits/defaults.ts";
import { encodeFrame } from "../link/batch.ts";
import { countParts, mayHaveTooManyParts, tooManyParts } from "../link/decode.ts";
import { Link, type LinkListener } from "../link/link.ts";
import type { Pipe } from "../link/pipe.ts";
import { type BodyOf, failed, Pending } from "../link/requests.ts";

export type ClientBody = BodyOf<ClientFrame>;
export type GatewayBody = BodyOf<GatewayFrame>;

/** Until the welcome names the real one. Six of these outlast the listener's logon timeout. */
const HELLO_HEARTBEAT_MS = 12_000;

/** The limit is on the payload, and the handler measures that exactly. This allows for the rest of a frame. */
const FRAME_ALLOWANCE_BYTES = 16 * KiB;

const MAX_UNSENT_BYTES = 256 * MiB;

/** A request that has been sent. */
export interface Awaiting {
  onAnswer(answer: GatewayBody | undefined): void;
  onLost(cause: Failure): void;
}

export interface ConnectionListener {
  onWelcome(connection: Connection, welcome: Welcome): void;
  onPush(connection: Connection, body: GatewayBody): void;
  onGoAway(connection: Connection): void;
  onClose(connection: Connection, cause: Failure): void;
}

/** One stream to the gateway, from its hello to its end. */
export class Connection implements LinkListener<GatewayFrame> {
  readonly #link: Link<ClientFrame, GatewayFrame>;
  readonly #listener: ConnectionListener;
  readonly #pending = new Pending<Awaiting>();
  #maxRequestBytes = Infinity;
  #holds = 0;
  #retired = false;

  constructor(pipe: Pipe, hello: Hello, listener: ConnectionListener) {
    this.#listener = listener;
    const options = { sends: ClientBatch, receives: GatewayBatch, heartbeatMs: HELLO_HEARTBEAT_MS };
    this.#link = new Link(pipe, { role: "responder", maxQueuedBytes: Infinity, ...options }, this);
    this.send({ $case: "hello", value: hello }, { onAnswer: (answer) => this.#onGreeted(answer), onLost() {} });
  }

  get closed(): boolean {
    return this.#link.closed;
  }

  /** A transaction is open on it. */
  get held(): boolean {
    return this.#holds > 0;
  }

  /** Returns the frame's id. A request that cannot be sent is answered before this returns. */
  send(body: ClientBody, awaiting: Awaiting): number {
    const id = this.#pending.add(awaiting);
    const batch = encodeFrame(ClientBatch, { id, body });
    let refusal: Failure | undefined;
    if (this.closed) {
      refusal = failure("connection-lost", "the connection has closed");
    } else if (batch.length > this.#maxRequestBytes + FRAME_ALLOWANCE_BYTES) {
      refusal = failure(
        "too-large",
        `the request has ${batch.length} bytes, and the limit is ${this.#maxRequestBytes}`,
      );
    } else if (this.#link.queuedBytes > MAX_UNSENT_BYTES) {
      refusal = failure("overloaded", `more than ${MAX_UNSENT_BYTES} bytes are waiting to be sent`);
    } else if (mayHaveTooManyParts(batch) && countParts({ frames: [{ id, body }] }) > MAX_REQUEST_PARTS) {
      // The gateway would close the stream for it, and fail its neighbours too.
      refusal = tooManyParts().failure;
    }
    if (refusal === undefined) this.#link.sendEncoded(batch);
    else this.#pending.take(id)?.onAnswer(failed(refusal));
    return id;
  }

  /** The gateway still answers, so the id stays taken until then. */
  cancel(id: number): void {
    this.#link.send({ id, body: { $case: "cancel", value: {} } });
  }

  /** Keeps the connection open through a go-away, until the returned function is called. */
  hold(): () => void {
    let held = true;
    this.#holds += 1;
    return () => {
      if (held) this.#holds -= 1;
      held = false;
      this.#closeIfDone();
    };
  }

  /** Closes it as soon as nothing is open on it. */
  retire(): void {
    this.#retired = true;
    this.#closeIfDone();
  }

  close(): void {
    this.#link.close();
  }

  abort(cause: Failure): void {
    this.#link.abort(cause);
  }

  onFrame({ id, body }: GatewayFrame): void {
    if (id !== 0) {
      this.#pending.take(id)?.onAnswer(body);
      this.#closeIfDone();
    } else if (body?.$case === "failure") {
      this.abort(body.value);
    } else if (body !== undefined) {
      this.#listener.onPush(this, body);
    }
  }

  onGoAway(): void {
    this.#listener.onGoAway(this);
  }

  onClose(cause: Failure): void {
    this.#listener.onClose(this, cause);
    for (const awaiting of this.#pending.takeAll()) awaiting.onLost(cause);
  }

  #onGreeted(answer: GatewayBody | undefined): void {
    if (answer?.$case !== "welcome") {
      return this.abort(answer?.$case === "failure" ? answer.value : failure("malformed-frame", "no welcome came"));
    }
    this.#maxRequestBytes = answer.value.maxRequestBytes;
    // A responder waits six periods, so it gives up after three of the gateway's, as the gateway does.
    this.#link.setHeartbeat(answer.value.heartbeatMs / 2);
    this.#listener.onWelcome(this, answer.value);
  }

  #closeIfDone(): void {
    if (this.#retired && this.#holds === 0 && this.#pending.size === 0) this.close();
  }
}
