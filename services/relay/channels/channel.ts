import { messageOf, toFailure } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import { Errno, type Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { ClientBatch, GatewayBatch } from "../../../lib/gen/cufflink/v1/gateway.ts";
import type { Hello } from "../../../lib/gen/cufflink/v1/session.ts";
import { DELIVERY_REPORT_BYTES, KiB } from "../../../lib/limits/defaults.ts";
import { encodeFrame } from "../../../lib/link/batch.ts";
import { Outbox } from "../../../lib/link/outbox.ts";
import type { PipeListener } from "../../../lib/link/pipe.ts";
import { DONE, failed } from "../../../lib/link/requests.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import { type DeadlineSlot, deadlines } from "../../../lib/time/deadlines.ts";
import type { Quota } from "../guards/quota.ts";
import type { ClientSocket } from "./client-socket.ts";
import type { Place, Placement } from "./placement.ts";
import type { Trunk, TrunkChannel } from "./trunk.ts";

const HELLO_TIMEOUT_MS = 10_000;
const MAX_HELLO_BYTES = 32 * KiB;
const MAX_PLACEMENTS = 5;
const CROWDED_RETRY_MS = 1000;

export interface ChannelHost {
  readonly placement: Placement;
  readonly log: Logger;
  readonly strangers: Quota;
  onChannelClosed(channel: Channel): void;
}

export interface Arrival {
  /** The client's address. */
  readonly source: string;
  /** Only the relay itself may open a channel without a session. */
  readonly anonymous?: boolean;
}

interface Greeting {
  readonly id: number;
  readonly hello: Hello;
  readonly avoid: string[];
  readonly attempt: number;
}

type ChannelState =
  | { readonly phase: "new"; readonly slot: DeadlineSlot }
  | { readonly phase: "placing"; readonly greeting: Greeting }
  | { readonly phase: "opening"; readonly greeting: Greeting; readonly trunk: Trunk; readonly number: number }
  | { readonly phase: "open"; readonly trunk: Trunk; readonly number: number }
  | { readonly phase: "closed" };

/** Joins a client to its handler. It reads the client's hello, and passes everything else on unread. */
export class Channel implements PipeListener, TrunkChannel {
  readonly #host: ChannelHost;
  readonly #socket: ClientSocket;
  readonly #arrival: Arrival;
  readonly #outbox: Outbox;
  #state: ChannelState;
  #unreportedBytes = 0;
  #dismissed = false;
  #countsAsStranger: boolean;

  constructor(host: ChannelHost, socket: ClientSocket, arrival: Arrival) {
    this.#host = host;
    this.#socket = socket;
    this.#arrival = arrival;
    // The handler bounds this queue: it counts what it has sent until it hears that it was delivered.
    this.#outbox = new Outbox(socket, (bytes) => this.#onDelivered(bytes));
    this.#state = { phase: "new", slot: deadlines.add(this, HELLO_TIMEOUT_MS) };
    this.#countsAsStranger = host.strangers.take(arrival.source);
    socket.listen(this);
    if (this.#countsAsStranger) return;
    const message = `connections that have not logged on are limited to ${host.strangers.limits}`;
    queueMicrotask(() => this.#refuse(failure("overloaded", message, { retryAfterMs: CROWDED_RETRY_MS })));
  }

  /** Has the handler ask the client to go on elsewhere. */
  dismiss(): void {
    this.#dismissed = true;
    const state = this.#state;
    if ("trunk" in state) state.trunk.send(state.number, { $case: "dismiss", value: DONE.value });
  }

  expire(): void {
    this.#refuse(failure("timeout", `no hello came within ${HELLO_TIMEOUT_MS} ms`));
  }

  onMessage(message: Uint8Array): void {
    const state = this.#state;
    if (state.phase === "open") {
      if (!state.trunk.forward(state.number, message)) this.#socket.pause();
    } else if (state.phase === "new") {
      this.#greet(message, state.slot);
    } else if (message.length > 0) {
      this.#refuse(failure("malformed-frame", "wait for the welcome before any other request"));
    }
  }

  onPipeClosed(): void {
    if (this.#state.phase === "closed") return;
    this.#become({ phase: "closed" });
    this.#outbox.discard();
    this.#host.onChannelClosed(this);
  }

  onBatch(batch: Uint8Array): void {
    const state = this.#state;
    if (state.phase === "opening") {
      this.#state = { phase: "open", trunk: state.trunk, number: state.number };
      this.#leaveStrangers();
    }
    this.#outbox.push(batch);
  }

  onChannelClosed(cause: Failure): void {
    if (this.#state.phase === "opening") this.#placeAgain(this.#state.greeting, cause);
    else this.#refuse(cause);
  }

  onTrunkDrained(): void {
    this.#socket.resume();
  }

  #greet(message: Uint8Array, slot: DeadlineSlot): void {
    let batch: ClientBatch;
    try {
      if (message.length > MAX_HELLO_BYTES) throw new Error(`it is larger than ${MAX_HELLO_BYTES} bytes`);
      batch = ClientBatch.decode(message);
    } catch (error) {
      return this.#refuse(failure("malformed-frame", `the first batch could not be read: ${messageOf(error)}`));
    }
    const [first, second] = batch.frames;
    if (first?.body?.$case !== "hello" || first.id === 0 || second !== undefined) {
      return this.#refuse(failure("malformed-frame", "the first batch must hold one hello, with an id above 0"));
    }
    deadlines.remove(this, slot);
    void this.#place({ id: first.id, hello: first.body.value, avoid: [], attempt: 1 });
  }

  async #place(greeting: Greeting): Promise<void> {
    const { placement, log } = this.#host;
    const { source, anonymous } = this.#arrival;
    this.#become({ phase: "placing", greeting });
    let place: Place;
    try {
      place = await (anonymous
        ? placement.anywhere(greeting.avoid)
        : placement.admit(greeting.hello, source, greeting.avoid));
    } catch (error) {
      const cause = toFailure(error, log);
      return cause.reason === "connection-lost" ? this.#placeAgain(greeting, cause) : this.#refuse(cause);
    }
    if (this.#state.phase !== "placing") return;
    const { trunk, token, handlerId } = place;
    // Another try must resume the session that this one has made.
    const hello: Hello = { way: { $case: "resume", value: token } };
    const placed = { ...greeting, hello, avoid: [...greeting.avoid, handlerId] };
    if (!trunk.usable) return this.#placeAgain(placed, failure("unavailable", "the handler is stopping"));
    const open = { token, helloId: greeting.id, administrationClosed: placement.administrationClosed };
    this.#state = { phase: "opening", greeting: placed, trunk, number: trunk.open(this, open) };
    if (anonymous) trunk.anonymousChannels += 1;
    if (this.#dismissed) this.dismiss();
  }

  #placeAgain(greeting: Greeting, cause: Failure): void {
    if (this.#state.phase === "closed") return;
    if (cause.errno !== Errno.TPESYSTEM || greeting.attempt >= MAX_PLACEMENTS) return this.#refuse(cause);
    // A handler that is well, and only not this session's any longer or cut off from the listener, may be assigned again.
    const handlerIsWell = this.#state.phase === "opening" && this.#state.trunk.handlerIsWell;
    const avoid = handlerIsWell ? greeting.avoid.slice(0, -1) : greeting.avoid;
    void this.#place({ ...greeting, avoid, attempt: greeting.attempt + 1 });
  }

  /** Tells the client why, after what is queued for it, and closes. */
  #refuse(cause: Failure): void {
    const state = this.#state;
    if (state.phase === "closed") return;
    const id = "greeting" in state ? state.greeting.id : 0;
    const told = id === 0 ? cause : { ...cause, mayHaveRun: false };
    this.#become({ phase: "closed" });
    // A slow client resumes from what it has read, so there is no use in keeping the rest.
    if (cause.reason === "slow-client") this.#outbox.discard();
    this.#outbox.push(encodeFrame(GatewayBatch, { id, body: failed(told) }));
    this.#outbox.flushAll();
    this.#socket.close();
    this.#host.onChannelClosed(this);
  }

  /** Lets go of what the present state holds. */
  #become(next: ChannelState): void {
    const state = this.#state;
    this.#state = next;
    if (next.phase === "closed") this.#leaveStrangers();
    if (state.phase === "new") deadlines.remove(this, state.slot);
    if (!("trunk" in state)) return;
    if (this.#arrival.anonymous) state.trunk.anonymousChannels -= 1;
    state.trunk.closeChannel(state.number);
  }

  #leaveStrangers(): void {
    if (this.#countsAsStranger) this.#host.strangers.give(this.#arrival.source);
    this.#countsAsStranger = false;
  }

  #onDelivered(bytes: number): void {
    const state = this.#state;
    this.#unreportedBytes += bytes;
    if (this.#unreportedBytes < DELIVERY_REPORT_BYTES || state.phase !== "open") return;
    state.trunk.send(state.number, { $case: "deliveredBytes", value: this.#unreportedBytes });
    this.#unreportedBytes = 0;
  }
}
