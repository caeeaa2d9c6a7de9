import { fault } from "../../lib/errors/cufflink-error.ts";
import { Post } from "../../lib/gen/cufflink/v1/event.ts";
import { MiB } from "../../lib/limits/defaults.ts";
import { encode } from "../../lib/link/batch.ts";
import { type Clock, delay } from "../../lib/time/clock.ts";
import type { EventStream, Message, Refusal } from "./stream/event-stream.ts";

/** NATS takes at most 1,000 in one batch. */
const MAX_BATCH_POSTS = 512;
const MAX_BATCH_BYTES = 4 * MiB;
const MAX_QUEUED_BYTES = 256 * MiB;
/** How far this machine's clock may be ahead of that of NATS. */
const CLOCK_SLACK_MS = 300_000;
const MAX_REFUSALS = 10;
const REFUSAL_PAUSE_MS = 50;
const MESSAGE_TOO_LARGE = 10054;

/** The id goes in a NATS header. */
const POST_ID = /^[\w.:-]{1,128}$/;

export interface Poster {
  /** Once it is true, the posts that are still queued are dropped unanswered. */
  readonly closed: boolean;
}

interface Entry extends Message {
  readonly poster: Poster;
  /** When the first copy may have been sent. */
  readonly sinceMs: number;
  readonly resent: boolean;
  resolve(): void;
  reject(error: unknown): void;
}

type Stream = Pick<EventStream, "store" | "holds" | "duplicateWindowMs" | "maxMessageBytes">;

/** Stores posts in the order of their arrival, once each. One batch is out at a time, and the next grows meanwhile. */
export class Appender {
  readonly #stream: Stream;
  readonly #clock: Clock;
  readonly #onBroken: (error: unknown) => void;
  readonly #openedAtMs: number;
  readonly #queue = new Set<Entry>();
  #queuedBytes = 0;
  #batchLimit = MAX_BATCH_POSTS;
  #running = false;

  /** After `onBroken` nothing more is stored or answered. */
  constructor(stream: Stream, clock: Clock, onBroken: (error: unknown) => void) {
    this.#stream = stream;
    this.#clock = clock;
    this.#onBroken = onBroken;
    this.#openedAtMs = clock.now();
  }

  get queued(): number {
    return this.#queue.size;
  }

  get full(): boolean {
    return this.#queuedBytes > MAX_QUEUED_BYTES;
  }

  /** Rejects only a post that can never be stored. */
  append(post: Post | undefined, ageMs: number, poster: Poster): Promise<void> {
    return new Promise((resolve, reject) => {
      if (post === undefined || !POST_ID.test(post.id)) throw fault("bad-event", "the post has no usable id");
      const data = encode(Post, post);
      const limit = this.#stream.maxMessageBytes;
      if (data.length > limit) {
        throw fault("too-large", `the event has ${data.length} bytes, and NATS is set to take ${limit} (max_payload)`);
      }
      const resent = ageMs > 0;
      const sinceMs = this.#clock.now() - (resent ? ageMs : 0);
      this.#queue.add({ id: post.id, data, poster, sinceMs, resent, resolve, reject });
      this.#queuedBytes += data.length;
      if (this.#running) return;
      this.#running = true;
      // The rest of the frames that came in the same message join this batch.
      queueMicrotask(() => this.#drain().catch(this.#onBroken));
    });
  }

  async #drain(): Promise<void> {
    let refusals = 0;
    while (this.#queue.size > 0) {
      const batch = await this.#withoutOldCopies(this.#nextBatch());
      const refusal = await this.#stream.store(batch);
      if (refusal === undefined) {
        for (const entry of batch) this.#remove(entry).resolve();
        this.#batchLimit = Math.min(MAX_BATCH_POSTS, this.#batchLimit * 2);
        refusals = 0;
      } else if (batch.length > 1) {
        // NATS does not say which post it objects to. Mostly it is a duplicate, which alone is no error.
        this.#batchLimit = 1;
      } else {
        await this.#onRefused(batch[0] as Entry, refusal, ++refusals);
      }
    }
    this.#running = false;
  }

  async #onRefused(entry: Entry, { err_code, description }: Refusal, refusals: number): Promise<void> {
    const message = `NATS refused the event: ${description}`;
    if (err_code === MESSAGE_TOO_LARGE) return this.#remove(entry).reject(fault("too-large", message));
    if (refusals >= MAX_REFUSALS) throw new Error(message);
    await delay(this.#clock, REFUSAL_PAUSE_MS);
  }

  #nextBatch(): Entry[] {
    const batch: Entry[] = [];
    let bytes = 0;
    for (const entry of this.#queue) {
      if (batch.length >= this.#batchLimit || bytes >= MAX_BATCH_BYTES) break;
      if (entry.poster.closed) {
        this.#remove(entry);
      } else {
        batch.push(entry);
        bytes += entry.data.length;
      }
    }
    return batch;
  }

  /** NATS knows a duplicate only within its window, and perhaps not across a restart. Any other is looked for. */
  async #withoutOldCopies(batch: Entry[]): Promise<Entry[]> {
    const trustedSinceMs = this.#clock.now() - this.#stream.duplicateWindowMs / 2;
    const doubtful = batch.filter(
      ({ sinceMs, resent }) => sinceMs < trustedSinceMs || (resent && sinceMs < this.#openedAtMs),
    );
    if (doubtful.length === 0) return batch;
    await Promise.all(
      doubtful.map(async (entry) => {
        if (await this.#stream.holds(entry.id, entry.sinceMs - CLOCK_SLACK_MS)) this.#remove(entry).resolve();
      }),
    );
    return batch.filter((entry) => this.#queue.has(entry));
  }

  #remove(entry: Entry): Entry {
    this.#queue.delete(entry);
    this.#queuedBytes -= entry.data.length;
    return entry;
  }
}
