import { fault, toFailure } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import { parseCursor } from "../../../lib/events/cursor.ts";
import { compileFilter } from "../../../lib/filter/filter.ts";
import { compileExpression } from "../../../lib/filter/pattern.ts";
import type { SubscribeRequest } from "../../../lib/gen/cufflink/v1/event.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { failed } from "../../../lib/link/requests.ts";
import type { Channel } from "../clients/channel.ts";
import type { Feed, Follower } from "./feed.ts";
import { Outgoing, type Recipient } from "./outgoing.ts";
import type { Selector } from "./topics.ts";

/** A subscription on one connection. The client holds the cursor, and subscribes again on its next one. */
export class Subscription implements Follower, Recipient {
  readonly channel: Channel;
  readonly number: number;
  readonly json: boolean;
  readonly notifications: boolean;
  readonly #unfollow: () => void;
  /** The frame that asked for it, until that is answered. */
  #requestId: number | undefined;
  #toldCursor = "";

  constructor(channel: Channel, requestId: number, request: SubscribeRequest, feed: Feed) {
    this.channel = channel;
    this.number = request.subscription;
    this.json = request.json;
    this.notifications = request.notifications;
    this.#requestId = requestId;
    this.#unfollow = feed.follow(selectorOf(channel, request), request.after, this);
  }

  onStart(cursor: string): void {
    this.channel.send({ id: this.#requestId as number, body: { $case: "subscribed", value: { cursor } } });
    this.#requestId = undefined;
    this.#toldCursor = cursor;
  }

  onDelivery(outgoing: Outgoing): void {
    const { body } = outgoing;
    if (body.$case === "event") {
      const { caller, scope } = this.channel;
      // A notification was addressed to this session, so no rule has a say.
      if (!this.notifications && !scope.core.access.mayHear(caller, body.value.name)) return;
      this.#toldCursor = body.value.id;
    } else if (body.$case === "cursor") {
      if (body.value === this.#toldCursor) return;
      this.#toldCursor = body.value;
    }
    outgoing.add(this);
  }

  onFailure(cause: Failure): void {
    if (this.#requestId === undefined) new Outgoing({ $case: "ended", value: cause }).add(this).send();
    this.end(cause);
  }

  backlog(): Promise<void> | undefined {
    return this.channel.drained ? undefined : this.channel.whenDrained();
  }

  end(cause: Failure = failure("cancelled", "the subscription was ended before it began")): void {
    this.#unfollow();
    this.channel.subscriptions.delete(this.number);
    if (this.#requestId !== undefined) this.channel.send({ id: this.#requestId, body: failed(cause) });
    this.#requestId = undefined;
  }
}

/** Answers the frame, now or when the broker has. The answer comes before the first delivery. */
export function subscribe(channel: Channel, id: number, request: SubscribeRequest): void {
  const { feed, settings, log } = channel.scope.core;
  channel.session.active = true;
  try {
    if (request.subscription === 0 || channel.subscriptions.has(request.subscription)) {
      throw fault("invalid-request", `the subscription number ${request.subscription} is 0 or in use`);
    }
    let count = 0;
    for (const { subscriptions } of channel.session.channels) count += subscriptions.size;
    if (count >= settings.maxSubscriptions) {
      throw fault("too-many-subscriptions", `a session may have ${settings.maxSubscriptions} subscriptions`);
    }
    if (request.after !== "") parseCursor(request.after);
    channel.subscriptions.set(request.subscription, new Subscription(channel, id, request, feed));
  } catch (error) {
    channel.send({ id, body: failed(toFailure(error, log)) });
  }
}

function selectorOf({ caller, scope }: Channel, { expression, filter, notifications }: SubscribeRequest): Selector {
  if (notifications) {
    if (caller.sessionId === "") throw fault("logon-required", "notifications go to a session: log on first");
    if (expression + filter !== "") throw fault("invalid-request", "notifications take no expression or filter");
    return { $case: "notifications", value: caller };
  }
  const { access, settings } = scope.core;
  access.requireHearing(caller, compileExpression(expression, settings));
  compileFilter(filter, settings);
  return { $case: "events", value: { expression, filter } };
}
