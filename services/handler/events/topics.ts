import type { FeedRequest, Topic as WireTopic } from "../../../lib/gen/cufflink/v1/broker.ts";
import { type BodyOf, Pending } from "../../../lib/link/requests.ts";

export type Selector = NonNullable<WireTopic["selector"]>;

export interface Topic<Member> {
  number: number;
  users: number;
  readonly selector: Selector;
  /** Those who hear its events as they come. */
  readonly live: Set<Member>;
}

/** What the broker watches for this handler. Subscriptions that ask for the same share one topic. */
export class Topics<Member> {
  readonly #tellBroker: (request: BodyOf<FeedRequest>) => void;
  readonly #byNumber = new Pending<Topic<Member>>();
  readonly #bySelector = new Map<string, Topic<Member>>();

  constructor(tellBroker: (request: BodyOf<FeedRequest>) => void) {
    this.#tellBroker = tellBroker;
  }

  get(number: number): Topic<Member> | undefined {
    return this.#byNumber.get(number);
  }

  all(): Iterable<Topic<Member>> {
    return this.#byNumber.values();
  }

  acquire(selector: Selector): Topic<Member> {
    const key = JSON.stringify(selector);
    let topic = this.#bySelector.get(key);
    if (topic === undefined) {
      topic = { number: 0, users: 0, selector, live: new Set() };
      topic.number = this.#byNumber.add(topic);
      this.#bySelector.set(key, topic);
      this.#watch(topic);
    }
    topic.users += 1;
    return topic;
  }

  release(topic: Topic<Member>): void {
    topic.users -= 1;
    if (topic.users > 0) return;
    this.#byNumber.take(topic.number);
    this.#bySelector.delete(JSON.stringify(topic.selector));
    this.#tellBroker({ $case: "unwatch", value: topic.number });
  }

  /** A broker remembers nothing of an earlier stream. */
  watchAll(): void {
    for (const topic of this.all()) this.#watch(topic);
  }

  #watch({ number, selector }: Topic<Member>): void {
    this.#tellBroker({ $case: "watch", value: { number, selector } });
  }
}
