import { ResumingSession } from "../../../lib/client/resuming-session.ts";
import type { Hello } from "../../../lib/gen/cufflink/v1/session.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import type { Quota } from "../guards/quota.ts";
import { Channel, type ChannelHost } from "./channel.ts";
import { type ClientSocket, localClient, type Pace } from "./client-socket.ts";
import type { Placement } from "./placement.ts";

/** The one way in: every client of the relay becomes a channel here. */
export class Switchboard implements ChannelHost {
  readonly placement: Placement;
  readonly log: Logger;
  readonly strangers: Quota;
  readonly #remote = new Set<Channel>();
  #onEmpty: (() => void) | undefined;

  constructor(placement: Placement, strangers: Quota, log: Logger) {
    this.strangers = strangers;
    this.placement = placement;
    this.log = log;
  }

  /** A client that speaks the frame protocol itself, over WebSocket or gRPC. */
  accept(socket: ClientSocket, source: string): void {
    const channel = new Channel(this, socket, { source });
    this.#remote.add(channel);
    if (this.#onEmpty !== undefined) channel.dismiss();
  }

  /** A session that the relay runs on a caller's behalf. Without a hello it has no session at the listener. */
  openLocal(hello: Hello | undefined, source: string, pace?: Pace): ResumingSession {
    const dial = () => {
      const { socket, pipe } = localClient(pace);
      new Channel(this, socket, { source, anonymous: hello === undefined });
      return pipe;
    };
    return new ResumingSession(dial, hello ?? { way: undefined });
  }

  onChannelClosed(channel: Channel): void {
    if (this.#remote.delete(channel) && this.#remote.size === 0) this.#onEmpty?.();
  }

  /** Resolves when every remote client has finished its work and left. */
  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.#onEmpty = resolve;
      if (this.#remote.size === 0) resolve();
      for (const channel of this.#remote) channel.dismiss();
    });
  }
}
