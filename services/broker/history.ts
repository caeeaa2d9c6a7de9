import { LRUCache } from "lru-cache";
import type { Cursor } from "../../lib/events/cursor.ts";
import { KiB, MiB } from "../../lib/limits/defaults.ts";
import { Batcher } from "../../lib/store/batcher.ts";
import type { EventStream, Extent } from "./stream/event-stream.ts";
import type { StoredEvent } from "./stream/stored-event.ts";

const MAX_CACHED_BYTES = 64 * MiB;
/** About what a small event takes in memory once it is decoded. */
const DECODED_OVERHEAD_BYTES = 2 * KiB;
const MAX_SCANNED_EVENTS = 4096;
const MAX_PAGE_BYTES = 256 * KiB;

const GAPS = {
  madeAnew: "the event stream was lost and made anew",
  retention: "events after the cursor are past retention",
  tailLost: "NATS lost its newest events in a crash",
};

/** Where a reader goes on, and why that is not where it asked to, if events may be missing in between. */
export interface Start {
  readonly cursor: Cursor;
  readonly gap: string | undefined;
}

export interface Scan {
  readonly events: StoredEvent[];
  readonly end: Cursor;
}

type Stream = Pick<EventStream, "identity" | "endAtOpen" | "extent" | "fetch" | "firstStoredAfter">;

/** The stream up to the last event that this replica has passed on live. Recent events are read from memory. */
export class History {
  head: Cursor;
  readonly #stream: Stream;
  readonly #cache = new LRUCache<number, StoredEvent>({
    maxSize: MAX_CACHED_BYTES,
    sizeCalculation: ({ bytes }) => bytes + DECODED_OVERHEAD_BYTES,
  });
  readonly #fetches = new Map<number, Promise<StoredEvent | undefined>>();
  readonly #extents: Batcher<void, Extent>;
  #waiters: { readonly sequence: number; resolve(): void; reject(error: Error): void }[] = [];
  #closed = false;

  constructor(stream: Stream) {
    this.#stream = stream;
    this.head = stream.endAtOpen;
    // Each caller gets an answer that was asked for after its call, and a crowd shares one.
    this.#extents = new Batcher(async (callers) => new Array(callers.length).fill(await stream.extent()));
  }

  /** Throws unless the event is the very next one. */
  advance(event: StoredEvent): void {
    const { sequence } = event.cursor;
    if (sequence !== this.head.sequence + 1) throw new Error(`event ${sequence} came after ${this.head.sequence}`);
    this.head = event.cursor;
    this.#cache.set(sequence, event);
    while ((this.#waiters[0]?.sequence ?? Number.POSITIVE_INFINITY) <= sequence) this.#waiters.shift()?.resolve();
  }

  /** Checks a cursor against the stream, and readies the events after it for `scan`. None means the end. */
  async seek(after: Cursor | undefined): Promise<Start> {
    const extent = await this.#extents.submit();
    // The cursor may come from a replica that is ahead of this one.
    if (extent.end.sequence > this.head.sequence) {
      await new Promise<void>((resolve, reject) => {
        this.#waiters.push({ sequence: extent.end.sequence, resolve, reject });
        if (this.#closed) this.close();
      });
    }
    const start = after === undefined ? { cursor: extent.end, gap: undefined } : await this.#check(after, extent);
    const wanted = start.cursor.sequence + 1;
    if (wanted > this.head.sequence) return start;
    const next = (await this.#atOrAfter(wanted))?.cursor.sequence ?? wanted + 1;
    return next === wanted ? start : { cursor: await this.#before(next), gap: start.gap ?? GAPS.retention };
  }

  /** Reads on from what `seek` gave, as far as it can at once. A scan that ends at `head` joins the live events. */
  scan(after: Cursor, wanted: (event: StoredEvent) => boolean, maxEvents: number = MAX_SCANNED_EVENTS): Scan {
    const events: StoredEvent[] = [];
    const last = Math.min(this.head.sequence, after.sequence + MAX_SCANNED_EVENTS);
    let end = after;
    let bytes = 0;
    while (end.sequence < last && bytes < MAX_PAGE_BYTES && events.length < maxEvents) {
      const event = this.#cache.get(end.sequence + 1);
      if (event === undefined) break;
      end = event.cursor;
      if (!wanted(event)) continue;
      events.push(event);
      bytes += event.bytes;
    }
    return { events, end };
  }

  /** The event that has this id, if it is still kept. */
  async find({ stream, sequence, storedAtUs }: Cursor): Promise<StoredEvent | undefined> {
    const event = stream === this.#stream.identity ? await this.#at(sequence) : undefined;
    return event?.cursor.storedAtUs === storedAtUs ? event : undefined;
  }

  /** No more events will come, so those who wait for one must not. */
  close(): void {
    this.#closed = true;
    for (const { reject } of this.#waiters.splice(0)) reject(new Error("the connection to NATS has ended"));
  }

  async #check(after: Cursor, { firstSequence, end }: Extent): Promise<Start> {
    if (after.stream !== end.stream) return { cursor: await this.#before(firstSequence), gap: GAPS.madeAnew };
    if (after.sequence + 1 < firstSequence) return { cursor: await this.#before(firstSequence), gap: GAPS.retention };
    if (after.sequence <= end.sequence) {
      const event = after.sequence < firstSequence ? undefined : await this.#at(after.sequence);
      if (event === undefined || event.cursor.storedAtUs === after.storedAtUs) return { cursor: after, gap: undefined };
    }
    // The reader has heard events that are gone. Those that have taken their numbers were stored later.
    const firstNew = (await this.#stream.firstStoredAfter(after.storedAtUs))?.cursor.sequence ?? end.sequence + 1;
    return { cursor: await this.#before(Math.min(firstNew, after.sequence)), gap: GAPS.tailLost };
  }

  async #before(sequence: number): Promise<Cursor> {
    const previous = Math.min(sequence - 1, this.head.sequence);
    return (await this.#at(previous))?.cursor ?? { stream: this.#stream.identity, sequence: previous, storedAtUs: 0 };
  }

  async #at(sequence: number): Promise<StoredEvent | undefined> {
    const event = sequence < 1 ? undefined : await this.#atOrAfter(sequence);
    return event?.cursor.sequence === sequence ? event : undefined;
  }

  async #atOrAfter(sequence: number): Promise<StoredEvent | undefined> {
    const known = this.#cache.get(sequence) ?? this.#fetches.get(sequence);
    if (known !== undefined) return known;
    const fetch = this.#stream.fetch(sequence).then((events) => {
      for (const event of events) this.#cache.set(event.cursor.sequence, event);
      return events[0];
    });
    this.#fetches.set(sequence, fetch);
    return fetch.finally(() => this.#fetches.delete(sequence));
  }
}
