import { failure } from "../../../lib/errors/failure.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import type { HandlerAddress } from "../../../lib/gen/cufflink/v1/listener.ts";
import type { OpenChannel, TrunkRequest, TrunkResponse } from "../../../lib/gen/cufflink/v1/trunk.ts";
import { linkOver } from "../../../lib/grpc/dial.ts";
import type { Link, LinkListener } from "../../../lib/link/link.ts";
import { Pending } from "../../../lib/link/requests.ts";
import { type Route, TRUNK } from "./routes.ts";

export interface TrunkChannel {
  onBatch(batch: Uint8Array): void;
  onChannelClosed(cause: Failure): void;
  onTrunkDrained(): void;
  dismiss(): void;
}

export interface TrunkOwner {
  onOpen(): void;
  /** Its adapter is stopping, so new channels need a new trunk. */
  onRerouted(): void;
  /** `broken` says that the handler is at fault, and had not announced its stop. */
  onClosed(broken: boolean): void;
}

/** The one stream to a handler, which carries all this relay's clients there. */
export class Trunk implements LinkListener<TrunkResponse> {
  /** False once it takes no new channels. */
  usable = true;
  /** False once the handler is known to be stopping or gone. */
  handlerIsWell = true;
  /** How many of its channels carry calls without a session. */
  anonymousChannels = 0;
  readonly #link: Link<TrunkRequest, TrunkResponse>;
  readonly #channels = new Pending<TrunkChannel>();
  readonly #stalled = new Set<TrunkChannel>();
  readonly #owner: TrunkOwner;
  readonly #route: Route;

  constructor(handler: HandlerAddress, route: Route, owner: TrunkOwner) {
    this.#owner = owner;
    this.#route = route;
    this.#link = linkOver(route.dial(handler), TRUNK, route.heartbeatMs, this);
  }

  /** Returns the channel's number. */
  open(channel: TrunkChannel, value: OpenChannel): number {
    const number = this.#channels.add(channel);
    this.send(number, { $case: "open", value });
    return number;
  }

  send(channel: number, body: TrunkRequest["body"]): void {
    this.#link.send({ channel, body });
  }

  /** False when the client must not be read until `onTrunkDrained`. Only those who go on writing are stalled. */
  forward(number: number, batch: Uint8Array): boolean {
    this.send(number, { $case: "batch", value: batch });
    if (!this.#link.congested) return true;
    this.#stalled.add(this.#channels.get(number) as TrunkChannel);
    return false;
  }

  closeChannel(number: number): void {
    if (this.#remove(number) !== undefined) this.send(number, { $case: "close", value: { cause: undefined } });
    this.#closeIfDone();
  }

  close(): void {
    this.#link.close();
  }

  onOpen(): void {
    this.#owner.onOpen();
  }

  onFrame({ channels, body }: TrunkResponse): void {
    if (body?.$case === "reroute") return this.#reroute();
    for (const number of channels) {
      if (body?.$case === "batch") {
        this.#channels.get(number)?.onBatch(body.value);
      } else if (body?.$case === "close") {
        this.#remove(number)?.onChannelClosed(body.value.cause ?? failure("connection-lost", "the handler closed"));
        this.#closeIfDone();
      }
    }
  }

  onDrain(): void {
    const stalled = [...this.#stalled];
    this.#stalled.clear();
    for (const channel of stalled) channel.onTrunkDrained();
  }

  onGoAway(): void {
    this.handlerIsWell = false;
    this.usable = false;
    this.#closeIfDone();
  }

  onClose(why: Failure): void {
    const blamed = this.#route.blamesHandler(why);
    this.#owner.onClosed(this.usable && blamed);
    this.handlerIsWell &&= !blamed;
    this.usable = false;
    // The cause has an inner address in it, which is none of a client's business.
    const cause = failure("connection-lost", "the handler went away");
    for (const channel of this.#channels.takeAll()) channel.onChannelClosed(cause);
  }

  #reroute(): void {
    this.usable = false;
    this.#owner.onRerouted();
    for (const channel of this.#channels.values()) channel.dismiss();
    this.#closeIfDone();
  }

  #remove(number: number): TrunkChannel | undefined {
    const channel = this.#channels.take(number);
    if (channel !== undefined) this.#stalled.delete(channel);
    return channel;
  }

  #closeIfDone(): void {
    if (!this.usable && this.#channels.size === 0) this.close();
  }
}
