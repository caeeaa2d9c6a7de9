import { type BufferInput, toBuffer } from "../buffers/values.ts";
import { type CufflinkError, fault, messageOf } from "../errors/cufflink-error.ts";
import { BrokerDefinition, type PublishedFrame, type PublishFrame } from "../gen/cufflink/v1/broker.ts";
import { Post } from "../gen/cufflink/v1/event.ts";
import { methodOf } from "../grpc/method.ts";
import { REBALANCE_MS, Upstream } from "../grpc/upstream.ts";
import { defaultLimits, MiB } from "../limits/defaults.ts";
import { encode } from "../link/batch.ts";
import type { BodyOf } from "../link/requests.ts";
import type { Logger } from "../log/logger.ts";
import { type DeadlineSlot, deadlines } from "../time/deadlines.ts";
import { checkPost } from "./check-post.ts";

const MAX_QUEUED_BYTES = 256 * MiB;
const MAX_QUEUED_POSTS = 200_000;
/** Far below the point at which a link is congested, so the link never refuses one post and takes the next. */
const MAX_SENT_BYTES = 4 * MiB;
const MAX_SENT_POSTS = 4096;
const MAX_QUEUED_ANNOUNCEMENTS = 20_000;
const ANNOUNCE_TIMEOUT_MS = 60_000;
/** A post's own deadline must come before that of the request that carries it. */
const REQUEST_SLACK_MS = 1000;

export interface PublisherOptions {
  readonly brokers: readonly string[];
  readonly heartbeatMs: number;
  readonly log: Logger;
}

export interface PublishOptions {
  readonly timeoutMs: number;
  /** How long ago an earlier copy of this post may have been sent, by this process or another. */
  readonly ageMs?: number;
}

interface Entry {
  readonly post: Post;
  readonly bytes: number;
  readonly volley: Volley;
  /** By `performance.now()`. Undefined while no copy has left. */
  firstSentAt: number | undefined;
  resolve(): void;
  reject(error: unknown): void;
}

/** Posts that were issued together. They time out together, so that none overtakes one that has just expired. */
interface Volley {
  readonly timeoutMs: number;
  readonly entries: Set<Entry>;
  slot: DeadlineSlot | undefined;
  expire(): void;
}

/** Stores posts through any broker: once each, and in the order in which they were issued. */
export class EventPublisher {
  readonly #options: PublisherOptions;
  readonly #broker: Upstream<BodyOf<PublishFrame>, BodyOf<PublishedFrame>>;
  /** Every post that has no answer, in order. Those in `#unsent` have yet to go on the current stream. */
  readonly #queued = new Set<Entry>();
  #unsent = new Set<Entry>();
  #queuedBytes = 0;
  #sent = { posts: 0, bytes: 0 };
  #volley: Volley | undefined;
  #announcements = 0;
  #droppingAnnouncements = false;
  #lastCause = "";
  #closed = false;

  constructor(options: PublisherOptions) {
    this.#options = options;
    this.#broker = new Upstream({
      name: "broker",
      method: methodOf(BrokerDefinition, "publish"),
      addresses: options.brokers,
      rebalanceMs: REBALANCE_MS,
      heartbeatMs: options.heartbeatMs,
      log: options.log,
      onOpen: () => {
        this.#lastCause = "";
        this.#sent = { posts: 0, bytes: 0 };
        this.#unsent = new Set(this.#queued);
        this.#pump();
      },
      onClose: (cause) => {
        this.#lastCause = `: ${cause.message}`;
      },
    });
  }

  /** Resolves when the event is in the stream. An error's `mayHaveRun` says whether it may be there all the same. */
  publish(post: Post, { timeoutMs, ageMs = 0 }: PublishOptions): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw fault("unavailable", "the event was not stored: this process is stopping");
      if (this.#queuedBytes > MAX_QUEUED_BYTES || this.#queued.size >= MAX_QUEUED_POSTS) {
        throw fault("overloaded", "too many events are waiting for the broker");
      }
      const bytes = encode(Post, post).length;
      const firstSentAt = ageMs > 0 ? performance.now() - ageMs : undefined;
      const entry: Entry = { post, bytes, volley: this.#volleyFor(timeoutMs), firstSentAt, resolve, reject };
      entry.volley.entries.add(entry);
      this.#queued.add(entry);
      this.#unsent.add(entry);
      this.#queuedBytes += bytes;
      this.#pump();
    });
  }

  /** Posts a system event. It never throws or waits; through a long outage of the broker it is dropped and logged. */
  announce(name: string, data: BufferInput): void {
    const publish = async (): Promise<void> => {
      if (this.#announcements > MAX_QUEUED_ANNOUNCEMENTS) throw new Error("too many are waiting for the broker");
      const post = { id: "", name, buffer: toBuffer(data), audience: undefined, trace: undefined };
      await this.publish(checkPost(post, defaultLimits, { system: true }), { timeoutMs: ANNOUNCE_TIMEOUT_MS });
      this.#droppingAnnouncements = false;
    };
    this.#announcements += 1;
    publish()
      .catch((error) => {
        if (this.#droppingAnnouncements || this.#closed) return;
        this.#droppingAnnouncements = true;
        this.#options.log.warn({ name, cause: messageOf(error) }, "dropping system events");
      })
      .finally(() => {
        this.#announcements -= 1;
      });
  }

  close(): void {
    this.#closed = true;
    for (const entry of this.#queued) this.#giveUp(entry, "this process is stopping");
    this.#broker.close();
  }

  #volleyFor(timeoutMs: number): Volley {
    if (this.#volley?.timeoutMs === timeoutMs) return this.#volley;
    const volley: Volley = {
      timeoutMs,
      entries: new Set(),
      slot: undefined,
      expire: () => {
        const why = `no broker at ${this.#options.brokers.join(", ")} stored it within ${timeoutMs} ms`;
        for (const entry of volley.entries) this.#giveUp(entry, why + this.#lastCause);
      },
    };
    volley.slot = deadlines.add(volley, timeoutMs);
    this.#volley = volley;
    queueMicrotask(() => {
      this.#volley = undefined;
    });
    return volley;
  }

  #pump(): void {
    for (const entry of this.#unsent) {
      if (!this.#broker.connected || this.#sent.posts >= MAX_SENT_POSTS || this.#sent.bytes >= MAX_SENT_BYTES) return;
      this.#unsent.delete(entry);
      void this.#send(entry);
    }
  }

  async #send(entry: Entry): Promise<void> {
    const now = performance.now();
    const ageMs = entry.firstSentAt === undefined ? 0 : Math.max(1, now - entry.firstSentAt);
    entry.firstSentAt ??= now;
    const sent = this.#sent;
    sent.posts += 1;
    sent.bytes += entry.bytes;
    try {
      const timeoutMs = entry.volley.timeoutMs + REQUEST_SLACK_MS;
      await this.#broker.request({ $case: "publication", value: { post: entry.post, ageMs } }, "done", { timeoutMs });
      if (this.#remove(entry)) entry.resolve();
    } catch (error) {
      // After a lost stream the post stays queued, and goes again in its place on the next one.
      if ((error as CufflinkError).reason !== "connection-lost" && this.#remove(entry)) entry.reject(error);
    }
    sent.posts -= 1;
    sent.bytes -= entry.bytes;
    this.#pump();
  }

  #giveUp(entry: Entry, why: string): void {
    this.#remove(entry);
    const mayHaveRun = entry.firstSentAt !== undefined;
    const outcome = mayHaveRun ? "may not have been stored" : "was not stored";
    entry.reject(fault("unavailable", `the event ${outcome}: ${why}`, { mayHaveRun }));
  }

  #remove(entry: Entry): boolean {
    if (!this.#queued.delete(entry)) return false;
    this.#unsent.delete(entry);
    this.#queuedBytes -= entry.bytes;
    const { volley } = entry;
    volley.entries.delete(entry);
    if (volley.entries.size === 0) deadlines.remove(volley, volley.slot);
    return true;
  }
}
