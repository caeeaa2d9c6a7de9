import { randomUUID } from "node:crypto";
import { AckPolicy, DeliverPolicy, type JetStreamManager, jetstreamManager, type StreamInfo } from "@nats-io/jetstream";
import { headers, type Msg, type NatsConnection, nanos } from "@nats-io/transport-node";
import type { Cursor } from "../../../lib/events/cursor.ts";
import { KiB, MiB } from "../../../lib/limits/defaults.ts";
import { ensureStream, identityOf, type Retention, STREAM, subjectOf } from "./definition.ts";
import { StoredEvent } from "./stored-event.ts";
import { microsecondsOf, natsTimeOf } from "./times.ts";

const REQUEST_TIMEOUT_MS = 10_000;
const FETCH = { batch: 1024, max_bytes: 512 * KiB };
/** Twice the largest event, and well below the backlog at which NATS drops a connection. */
const FOLLOW_WINDOW_BYTES = 20 * MiB;
const CONSUMER_IDLE_MS = 30_000;
const HEADER_ALLOWANCE_BYTES = 512;
const END_OF_BATCH = 204;
const NOT_FOUND = 404;

export interface Extent {
  /** The oldest event that is kept, or the next one if none is. */
  readonly firstSequence: number;
  readonly end: Cursor;
}

export interface Message {
  readonly id: string;
  readonly data: Uint8Array;
}

/** JetStream's answer when it has stored nothing. */
export interface Refusal {
  readonly err_code: number;
  readonly description: string;
}

/** The JetStream stream, over one connection. After any rejection the caller must start afresh with another. */
export class EventStream {
  readonly identity: string;
  readonly endAtOpen: Cursor;
  readonly duplicateWindowMs: number;
  readonly maxMessageBytes: number;
  readonly #nats: NatsConnection;
  readonly #manager: JetStreamManager;

  static async open(nats: NatsConnection, retention: Retention): Promise<EventStream> {
    const [major = 0, minor = 0] = (nats.info?.version ?? "").split(".").map(Number);
    if (major * 1000 + minor < 2012) throw new Error(`NATS must be 2.12 or later, and is ${nats.info?.version}`);
    const manager = await jetstreamManager(nats, { timeout: REQUEST_TIMEOUT_MS });
    return new EventStream(nats, manager, await ensureStream(manager, retention));
  }

  private constructor(nats: NatsConnection, manager: JetStreamManager, info: StreamInfo) {
    this.#nats = nats;
    this.#manager = manager;
    this.identity = identityOf(info);
    this.endAtOpen = this.#cursor(info.state.last_seq, info.state.last_ts);
    this.duplicateWindowMs = info.config.duplicate_window / 1e6;
    this.maxMessageBytes = Math.min(nats.info?.max_payload ?? MiB, info.config.max_bytes) - HEADER_ALLOWANCE_BYTES;
  }

  async extent(): Promise<Extent> {
    const info = await this.#manager.streams.info(STREAM);
    if (identityOf(info) !== this.identity) throw new Error("the stream was made anew");
    const { messages, first_seq, last_seq, last_ts } = info.state;
    return { firstSequence: messages === 0 ? last_seq + 1 : first_seq, end: this.#cursor(last_seq, last_ts) };
  }

  /**
   * Stores all the messages or none, so a failure never lets a later one overtake an earlier one. A single
   * message that is a duplicate counts as stored; a batch that holds one is refused.
   */
  async store(messages: readonly Message[]): Promise<Refusal | undefined> {
    // The client library's own batches wait for a first round trip, and lose the id of every message but the first.
    const batch = messages.length > 1 ? randomUUID() : undefined;
    for (const [index, { id, data }] of messages.entries()) {
      const options = { headers: headers(), timeout: REQUEST_TIMEOUT_MS };
      options.headers.set("Nats-Msg-Id", id);
      if (batch !== undefined) options.headers.set("Nats-Batch-Id", batch);
      if (batch !== undefined) options.headers.set("Nats-Batch-Sequence", String(index + 1));
      if (index < messages.length - 1) {
        this.#nats.publish(subjectOf(id), data, options);
      } else {
        if (batch !== undefined) options.headers.set("Nats-Batch-Commit", "1");
        return (await this.#nats.request(subjectOf(id), data, options)).json<{ error?: Refusal }>().error;
      }
    }
    return undefined;
  }

  /** Whether a post with this id was stored at or after that time. */
  async holds(id: string, sinceMs: number): Promise<boolean> {
    let from: object = { start_time: new Date(Math.max(0, sinceMs)).toISOString() };
    for (;;) {
      const messages = await this.#get({ ...FETCH, ...from, next_by_subj: subjectOf(id) });
      if (messages.some((message) => message.headers?.get("Nats-Msg-Id") === id)) return true;
      const last = messages.at(-1);
      if (last === undefined) return false;
      from = { seq: Number(last.headers?.last("Nats-Sequence")) + 1 };
    }
  }

  /** Some events, from the first that is kept at or after this number. It takes no consumer. */
  async fetch(sequence: number): Promise<StoredEvent[]> {
    const messages = await this.#get({ ...FETCH, seq: sequence });
    if (messages.length > 0) return messages.map((message) => this.#eventOf(message));
    // In a cluster any replica answers the request above. Only the leader can say that an event is not there.
    const stored = await this.#manager.streams.getMessage(STREAM, { seq: sequence });
    return stored === null ? [] : [new StoredEvent(this.#cursor(stored.seq, stored.timestamp), stored.data)];
  }

  async firstStoredAfter(microseconds: number): Promise<StoredEvent | undefined> {
    const [message] = await this.#get({ batch: 1, start_time: natsTimeOf(microseconds + 1) });
    return message && this.#eventOf(message);
  }

  /** Passes on every event after `endAtOpen`, through this replica's one consumer. */
  async follow(onEvent: (event: StoredEvent) => void): Promise<{ ended: Promise<unknown> }> {
    const info = await this.#manager.consumers.add(STREAM, {
      name: `broker-${randomUUID()}`,
      deliver_policy: DeliverPolicy.StartSequence,
      opt_start_seq: this.endAtOpen.sequence + 1,
      ack_policy: AckPolicy.None,
      inactive_threshold: nanos(CONSUMER_IDLE_MS),
      mem_storage: true,
      num_replicas: 1,
    });
    const consumer = this.#manager.jetstream().consumers.getConsumerFromInfo(info);
    const messages = await consumer.consume({
      max_bytes: FOLLOW_WINDOW_BYTES,
      abort_on_missing_resource: true,
      callback: ({ seq, timestampNanos, data }) => {
        const storedAtUs = Number(timestampNanos / 1000n);
        onEvent(new StoredEvent({ stream: this.identity, sequence: seq, storedAtUs }, data));
      },
    });
    return { ended: messages.closed() };
  }

  /** A batched direct get. The client library's own never ends if the connection closes halfway. */
  async #get(query: object): Promise<Msg[]> {
    const options = { strategy: "timer", maxWait: REQUEST_TIMEOUT_MS } as const;
    const messages: Msg[] = [];
    const answers = await this.#nats.requestMany(`$JS.API.DIRECT.GET.${STREAM}`, JSON.stringify(query), options);
    for await (const message of answers) {
      const status = message.headers?.code ?? 0;
      if (status === END_OF_BATCH || status === NOT_FOUND) return messages;
      if (status !== 0) throw new Error(`NATS refused a read: ${message.headers?.status}`);
      messages.push(message);
    }
    throw new Error("NATS did not finish a read");
  }

  #eventOf({ headers: fields, data }: Msg): StoredEvent {
    const cursor = this.#cursor(Number(fields?.last("Nats-Sequence")), fields?.last("Nats-Time-Stamp") ?? "");
    return new StoredEvent(cursor, data);
  }

  #cursor(sequence: number, time: string): Cursor {
    return { stream: this.identity, sequence, storedAtUs: microsecondsOf(time) };
  }
}
