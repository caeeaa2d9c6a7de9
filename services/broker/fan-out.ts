import type { FilterLimits } from "../../lib/filter/errors.ts";
import { Matcher, type Selector, type Watch } from "./matcher.ts";
import type { StoredEvent } from "./stream/stored-event.ts";

/** A handler's feed, or a trigger. */
export interface Sink {
  onEvent(event: StoredEvent, topics: number[]): void;
}

/** Hands each live event to every sink that wants it, once, however many of that sink's topics match. */
export class FanOut {
  dispatched = 0;
  readonly #matcher: Matcher<{ readonly sink: Sink; readonly topic: number }>;

  constructor(limits: FilterLimits) {
    this.#matcher = new Matcher(limits);
  }

  watch(selector: Selector, sink: Sink, topic: number): Watch {
    return this.#matcher.watch(selector, { sink, topic });
  }

  dispatch(event: StoredEvent): void {
    this.dispatched += 1;
    const bySink = new Map<Sink, number[]>();
    for (const { sink, topic } of this.#matcher.match(event)) {
      const topics = bySink.get(sink);
      if (topics === undefined) bySink.set(sink, [topic]);
      else topics.push(topic);
    }
    for (const [sink, topics] of bySink) sink.onEvent(event, topics);
  }
}
