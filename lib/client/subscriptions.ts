import { Pending } from "../link/requests.ts";
import { type OnDelivery, RemoteSubscription, type Wanted } from "./remote-subscription.ts";
import type { ResumingSession } from "./resuming-session.ts";

/** A session's subscriptions. The gateway forgets them with each connection, so they are made again on the next. */
export class Subscriptions {
  readonly #session: ResumingSession;
  readonly #byNumber = new Pending<RemoteSubscription>();

  constructor(session: ResumingSession) {
    this.#session = session;
    session.observe({
      onConnected: () => {
        for (const subscription of this.#byNumber.values()) subscription.renew();
      },
      onPush: (body, connection) => {
        if (body.$case === "delivery") this.#byNumber.get(body.value.subscription)?.receive(body.value, connection);
      },
      onState: (state, cause) => {
        if (state === "closed") for (const subscription of this.#byNumber.takeAll()) subscription.end(cause);
      },
    });
  }

  /** Notifications alone are no reason to stay connected: they wait for the session's return. */
  get needConnection(): boolean {
    return [...this.#byNumber.values()].some(({ wanted }) => !wanted.notifications);
  }

  /** Resolves once every later event is sure to be delivered. Nothing is delivered before the caller has the result. */
  async add(wanted: Wanted, onDelivery: OnDelivery): Promise<RemoteSubscription> {
    const subscription = new RemoteSubscription(this.#session, wanted, onDelivery);
    const number = this.#byNumber.add(subscription);
    void subscription.closed.then(() => this.#byNumber.take(number));
    await subscription.start(number);
    return subscription;
  }
}
