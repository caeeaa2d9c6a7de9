import { failure } from "../../../lib/errors/failure.ts";
import {
  type Acknowledgement,
  BrokerDefinition,
  type FeedFrame,
  type FeedRequest,
  type Matched,
  type Page,
} from "../../../lib/gen/cufflink/v1/broker.ts";
import type { Event } from "../../../lib/gen/cufflink/v1/event.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { methodOf } from "../../../lib/grpc/method.ts";
import { Upstream } from "../../../lib/grpc/upstream.ts";
import { KiB, MiB } from "../../../lib/limits/defaults.ts";
import { type Pulsed, startPulse, stopPulse } from "../../../lib/link/pulse.ts";
import { type BodyOf, Pending } from "../../../lib/link/requests.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import { Histogram } from "../../../lib/telemetry/histogram.ts";
import { type DeadlineSlot, deadlines } from "../../../lib/time/deadlines.ts";
import type { HandlerSettings } from "../settings.ts";
import { Outgoing } from "./outgoing.ts";
import { type Selector, type Topic, Topics } from "./topics.ts";

const START_TIMEOUT_MS = 10_000;
const ACKNOWLEDGE_REQUEST = { timeoutMs: 10_000 };
/** The pages that are asked for at once come to about this, however many clients return together. */
const MAX_READ_BYTES = 16 * MiB;
const PAGE_BYTES = 512 * KiB;

type FeedSettings = Pick<HandlerSettings, "brokers" | "heartbeatMs" | "clientHeartbeatMs" | "maxEventBytes">;

/** Hears the events of one selector: in order, once each, and with every gap reported. */
export interface Follower {
  /** Comes before any delivery. */
  onStart(cursor: string): void;
  /** It joins the recipients if it wants this event, gap or cursor. */
  onDelivery(outgoing: Outgoing): void;
  /** Nothing follows. */
  onFailure(cause: Failure): void;
  /** Undefined if it can take a page of old events now. Otherwise resolves when it can. */
  backlog(): Promise<void> | undefined;
}

/** A follower's place in the stream. It reads page by page until it reaches the end, and is then live. */
interface Place {
  readonly follower: Follower;
  readonly topic: Topic<Place>;
  phase: "starting" | "reading" | "live" | "ended";
  /** Not kept up while it is live: all live places are at the feed's own position. */
  cursor: string;
  slot: DeadlineSlot | undefined;
  expire(): void;
}

/** This handler's one stream of events, from any broker. After a break every follower reads on from where it was. */
export class Feed implements Pulsed {
  /** By the clock of NATS at one end, and by ours at the other. */
  readonly lags = new Histogram();
  deliveries = 0;
  readonly #broker: Upstream<BodyOf<FeedRequest>, BodyOf<FeedFrame>>;
  readonly #topics = new Topics<Place>((request) => this.#broker.send(request));
  /** Places with the same topic and cursor, as all have after a break, share their pages. */
  readonly #toRead = new Map<string, Set<Place>>();
  readonly #reads = new Pending<Place[]>();
  readonly #maxReads: number;
  readonly #progressMs: number;
  #position = "";
  #toldPosition = "";

  constructor({ brokers, heartbeatMs, clientHeartbeatMs, maxEventBytes }: FeedSettings, log: Logger) {
    this.#maxReads = Math.ceil(MAX_READ_BYTES / Math.max(maxEventBytes, PAGE_BYTES));
    this.#progressMs = clientHeartbeatMs;
    this.#broker = new Upstream({
      name: "broker",
      method: methodOf(BrokerDefinition, "feed"),
      addresses: brokers,
      heartbeatMs,
      log,
      onOpen: () => {
        this.#topics.watchAll();
        this.#sendReads();
      },
      onPush: (body) => {
        if (body.$case === "matched") this.#onMatched(body.value);
        else if (body.$case === "page") this.#onPage(body.value);
        else if (body.$case === "progress") this.#position = body.value;
      },
      onClose: () => this.#onBreak(),
    });
    startPulse(this, this.#progressMs);
  }

  /** Starts after a cursor, or now if it is empty. Returns the function that stops it. */
  follow(selector: Selector, after: string, follower: Follower): () => void {
    const place: Place = {
      follower,
      topic: this.#topics.acquire(selector),
      phase: "starting",
      cursor: after,
      slot: undefined,
      expire: () => this.#fail(place, failure("unavailable", `no broker answered within ${START_TIMEOUT_MS} ms`)),
    };
    place.slot = deadlines.add(place, START_TIMEOUT_MS);
    this.#read(place);
    return () => this.#end(place);
  }

  async acknowledge(value: Acknowledgement): Promise<void> {
    await this.#broker.request({ $case: "acknowledge", value }, "done", ACKNOWLEDGE_REQUEST);
  }

  /** Moves the cursors of quiet subscriptions on, or they would fall out of retention with nothing missed. */
  onPulse(): void {
    if (this.#position === this.#toldPosition) return;
    this.#toldPosition = this.#position;
    const outgoing = new Outgoing({ $case: "cursor", value: this.#position });
    for (const { live } of this.#topics.all()) for (const { follower } of live) follower.onDelivery(outgoing);
    outgoing.send();
  }

  close(): void {
    stopPulse(this, this.#progressMs);
    this.#broker.close();
  }

  #onMatched(matched: Matched): void {
    const { id, postedAtMs } = matched.event as Event;
    this.#position = id;
    this.lags.record(Math.max(0, Date.now() - postedAtMs));
    const outgoing = outgoingOf(matched);
    for (const number of matched.topics) {
      for (const { follower } of this.#topics.get(number)?.live ?? []) follower.onDelivery(outgoing);
    }
    this.#deliver(outgoing);
  }

  #deliver(outgoing: Outgoing): void {
    if (outgoing.body.$case === "event") this.deliveries += outgoing.recipients;
    outgoing.send();
  }

  #onPage(page: Page): void {
    const places = this.#reads.take(page.ticket) ?? [];
    const { failure: cause, end, live } = page;
    if (cause !== undefined) for (const place of places) this.#fail(place, cause);
    const readers = places.filter((place) => this.#takes(place, page));
    for (const outgoing of deliveriesOf(page)) {
      for (const { phase, follower } of readers) if (phase === "reading") follower.onDelivery(outgoing);
      this.#deliver(outgoing);
    }
    if (live) this.#position = end;
    for (const place of readers.filter(({ phase }) => phase === "reading")) {
      place.cursor = end;
      place.phase = live ? "live" : "reading";
      if (live) place.topic.live.add(place);
      else this.#queue(place);
    }
    this.#sendReads();
  }

  #takes(place: Place, { start, events }: Page): boolean {
    if (place.phase === "starting") {
      deadlines.remove(place, place.slot);
      place.phase = "reading";
      // Not `start`: a client that took that and then lost its connection would never hear of the gap before it.
      place.cursor ||= start;
      place.follower.onStart(place.cursor);
    }
    return place.phase === "reading" && (events.length === 0 || this.#hasRoom(place));
  }

  /** A place whose client has no room reads again once it has. */
  #hasRoom(place: Place): boolean {
    const backlog = place.follower.backlog();
    void backlog?.then(() => this.#read(place));
    return backlog === undefined;
  }

  #onBreak(): void {
    for (const place of this.#reads.takeAll().flat()) this.#queue(place);
    for (const { live } of this.#topics.all()) {
      for (const place of live) {
        place.phase = "reading";
        place.cursor = this.#position;
        this.#queue(place);
      }
      live.clear();
    }
  }

  #read(place: Place): void {
    this.#queue(place);
    this.#sendReads();
  }

  #queue(place: Place): void {
    if (place.phase === "ended") return;
    const key = readKey(place);
    this.#toRead.set(key, (this.#toRead.get(key) ?? new Set()).add(place));
  }

  #sendReads(): void {
    for (const [key, waiting] of this.#toRead) {
      if (!this.#broker.connected || this.#reads.size >= this.#maxReads) return;
      this.#toRead.delete(key);
      const places = [...waiting].filter((place) => place.phase === "starting" || this.#hasRoom(place));
      const [first] = places;
      if (first === undefined) continue;
      const read = { ticket: this.#reads.add(places), topic: first.topic.number, after: first.cursor };
      this.#broker.send({ $case: "read", value: read });
    }
  }

  #fail(place: Place, cause: Failure): void {
    if (place.phase === "ended") return;
    this.#end(place);
    place.follower.onFailure(cause);
  }

  #end(place: Place): void {
    if (place.phase === "ended") return;
    place.phase = "ended";
    deadlines.remove(place, place.slot);
    const waiting = this.#toRead.get(readKey(place));
    if (waiting?.delete(place) && waiting.size === 0) this.#toRead.delete(readKey(place));
    place.topic.live.delete(place);
    this.#topics.release(place.topic);
  }
}

function outgoingOf({ event, acknowledge }: Matched): Outgoing {
  return new Outgoing({ $case: "event", value: event as Event }, acknowledge);
}

function deliveriesOf({ start, gap, events, end }: Page): Outgoing[] {
  const deliveries = events.map(outgoingOf);
  if (gap !== "") deliveries.unshift(new Outgoing({ $case: "gap", value: { reason: gap, cursor: start } }));
  // Also after a last event with this id. Otherwise its absence would tell of a match that the reader may not hear.
  if (end !== start) deliveries.push(new Outgoing({ $case: "cursor", value: end }));
  return deliveries;
}

function readKey({ topic, cursor }: Place): string {
  return `${topic.number} ${cursor}`;
}
