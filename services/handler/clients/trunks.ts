import { ADMIN } from "../../../lib/access/names.ts";
import { toFailure } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { ClientFrame } from "../../../lib/gen/cufflink/v1/gateway.ts";
import type { OpenChannel, TrunkRequest } from "../../../lib/gen/cufflink/v1/trunk.ts";
import type { LinkListener } from "../../../lib/link/link.ts";
import type { Core } from "../core.ts";
import { Channel, type ChannelHost, type TrunkLink } from "./channel.ts";
import type { ClientRequests } from "./requests.ts";
import type { Sessions } from "./sessions.ts";

/** A channel whose token is being checked. */
interface Opening {
  dismissed: boolean;
}

interface Trunk {
  readonly channels: Map<number, Channel>;
  readonly opening: Map<number, Opening>;
}

/** The relays' streams, and the clients on them. */
export class Trunks implements ChannelHost {
  readonly core: Core;
  readonly #sessions: Sessions;
  readonly #requests: ClientRequests;
  readonly #trunks = new Map<TrunkLink, Trunk>();
  #draining = false;

  constructor(core: Core, sessions: Sessions, requests: ClientRequests) {
    this.core = core;
    this.#sessions = sessions;
    this.#requests = requests;
  }

  *channels(): IterableIterator<Channel> {
    for (const { channels } of this.#trunks.values()) yield* channels.values();
  }

  accept(link: TrunkLink): LinkListener<TrunkRequest> {
    const trunk: Trunk = { channels: new Map(), opening: new Map() };
    this.#trunks.set(link, trunk);
    return {
      onFrame: (frame) => this.#onFrame(link, trunk, frame),
      onClose: (cause) => {
        this.#trunks.delete(link);
        trunk.opening.clear();
        for (const channel of trunk.channels.values()) channel.link.onPipeClosed(cause);
      },
    };
  }

  dismissAll(): void {
    this.#draining = true;
    for (const channel of this.channels()) channel.dismiss();
  }

  /** The security level has been raised. */
  endAnonymous(): void {
    const cause = failure("logon-required", "log on first, and send the session's token");
    for (const channel of this.channels()) if (channel.session.record === undefined) channel.end(cause);
  }

  onRequest(channel: Channel, frame: ClientFrame): void {
    this.#requests.serve(channel, frame);
  }

  onChannelClosed(channel: Channel): void {
    this.#trunks.get(channel.trunk)?.channels.delete(channel.number);
    channel.session.channels.delete(channel);
    this.#sessions.leave(channel.session);
  }

  #onFrame(link: TrunkLink, trunk: Trunk, { channel: number, body }: TrunkRequest): void {
    const channel = trunk.channels.get(number);
    switch (body?.$case) {
      case "batch":
        return channel?.link.onMessage(body.value);
      case "deliveredBytes":
        return channel?.noteDelivered(body.value);
      case "open":
        return void this.#open(link, trunk, number, body.value);
      case "dismiss": {
        const opening = trunk.opening.get(number);
        if (opening !== undefined) opening.dismissed = true;
        return channel?.dismiss();
      }
      case "close":
        trunk.opening.delete(number);
        return channel?.link.onPipeClosed(failure("connection-lost", "the client is gone"));
    }
  }

  async #open(link: TrunkLink, trunk: Trunk, number: number, open: OpenChannel): Promise<void> {
    const { token, helloId, administrationClosed } = open;
    const opening = { dismissed: false };
    trunk.opening.set(number, opening);
    try {
      const session = this.#sessions.enter(await this.#sessions.identify(token));
      if (!trunk.opening.delete(number)) return this.#sessions.leave(session);
      const roles = session.caller.roles.filter((role) => role !== ADMIN || !administrationClosed);
      const channel = new Channel(this, link, number, session, { ...session.caller, roles });
      session.channels.add(channel);
      trunk.channels.set(number, channel);
      channel.send({ id: helloId, body: { $case: "welcome", value: channel.welcome(token) } });
      if (opening.dismissed || this.#draining) channel.dismiss();
    } catch (error) {
      trunk.opening.delete(number);
      link.send({ channels: [number], body: { $case: "close", value: { cause: toFailure(error, this.core.log) } } });
    }
  }
}
