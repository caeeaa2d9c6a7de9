import type { EventGap, EventListener, Session, Subscription } from "#client";

/** One subscription of a Jolt program. A request for notifications alone has none at the broker. */
export interface Interest {
  subscription?: Subscription;
}

/** A session's subscriptions. As in Jolt, notifications come for as long as there is any. */
export class Listening {
  readonly #client: Session;
  readonly #listener: EventListener;
  readonly #onGap: (gap: EventGap) => void;
  readonly #interests = new Set<Interest>();
  /** Interests that are still being subscribed. */
  #pending = 0;
  #notifications: Promise<Subscription> | undefined;

  constructor(client: Session, listener: EventListener, onGap: (gap: EventGap) => void) {
    this.#client = client;
    this.#listener = listener;
    this.#onGap = onGap;
  }

  async add(expression: string | undefined, filter: string | undefined): Promise<Interest> {
    const onGap = this.#onGap;
    const interest: Interest = {};
    this.#pending++;
    try {
      this.#notifications ??= this.#client.onNotification(this.#listener, { onGap });
      await this.#notifications;
      if (expression !== undefined) {
        interest.subscription = await this.#client.subscribe(expression, { filter, onGap }, this.#listener);
      }
      this.#interests.add(interest);
      return interest;
    } finally {
      this.#pending--;
      await this.#stopIfUnwanted();
    }
  }

  /** Resolves to how many of them there still were. Default: all. */
  async remove(interests: readonly Interest[] = [...this.#interests]): Promise<number> {
    const ended = interests.filter((interest) => this.#interests.delete(interest));
    await Promise.all([...ended.map(({ subscription }) => subscription?.unsubscribe()), this.#stopIfUnwanted()]);
    return ended.length;
  }

  async #stopIfUnwanted(): Promise<void> {
    if (this.#interests.size + this.#pending > 0) return;
    const notifications = this.#notifications;
    this.#notifications = undefined;
    // If it could not be made, `add` has reported that.
    await (await notifications?.catch(() => undefined))?.unsubscribe();
  }
}
