import { CufflinkError, fault, toFailure } from "../../lib/errors/cufflink-error.ts";
import { failure } from "../../lib/errors/failure.ts";
import { formatCursor, parseCursor } from "../../lib/events/cursor.ts";
import type {
  Acknowledgement,
  FeedFrame,
  FeedRequest,
  Matched,
  Page,
  ReadRequest,
  Topic,
} from "../../lib/gen/cufflink/v1/broker.ts";
import { MiB } from "../../lib/limits/defaults.ts";
import type { Link, LinkListener } from "../../lib/link/link.ts";
import { type Pulsed, startPulse, stopPulse } from "../../lib/link/pulse.ts";
import { DONE, failed } from "../../lib/link/requests.ts";
import type { Logger } from "../../lib/log/logger.ts";
import type { FanOut, Sink } from "./fan-out.ts";
import { receiptAddress, type Watch } from "./matcher.ts";
import type { StoredEvent } from "./stream/stored-event.ts";
import type { Term } from "./term.ts";

const PROGRESS_INTERVAL_MS = 500;
/** A handler that is this far behind is cut off, and then reads at its own pace. */
const MAX_QUEUED_BYTES = 96 * MiB;
const EMPTY_PAGE: Page = { ticket: 0, start: "", gap: "", events: [], end: "", live: false, failure: undefined };

/** The broker's end of a handler's feed. */
export class FeedLink implements LinkListener<FeedRequest>, Sink, Pulsed {
  readonly #link: Link<FeedFrame, FeedRequest>;
  readonly #term: Term;
  readonly #fanOut: FanOut;
  readonly #log: Logger;
  /** A topic that was refused keeps its error, which answers its reads. */
  readonly #topics = new Map<number, Watch | CufflinkError>();
  #toldSequence = -1;

  constructor(link: Link<FeedFrame, FeedRequest>, term: Term, fanOut: FanOut, log: Logger) {
    this.#link = link;
    this.#term = term;
    this.#fanOut = fanOut;
    this.#log = log;
    startPulse(this, PROGRESS_INTERVAL_MS);
  }

  onFrame({ id, body }: FeedRequest): void {
    switch (body?.$case) {
      case "watch":
        return this.#watch(body.value);
      case "unwatch":
        return this.#unwatch(body.value);
      case "read":
        return void this.#read(body.value).catch((error) =>
          this.#fail(error, 0, ({ failure }) => ({
            $case: "page",
            value: { ...EMPTY_PAGE, ticket: body.value.ticket, failure },
          })),
        );
      case "acknowledge":
        return void this.#acknowledge(body.value).then(
          () => this.#link.send({ id, body: DONE }),
          (error) => this.#fail(error, id, (cause) => failed(cause.failure)),
        );
      default:
        this.#link.send({ id, body: failed(failure("unsupported", "the broker does not know this request")) });
    }
  }

  onClose(): void {
    stopPulse(this, PROGRESS_INTERVAL_MS);
    for (const number of this.#topics.keys()) this.#unwatch(number);
  }

  onEvent(event: StoredEvent, topics: number[]): void {
    this.#link.send({ id: 0, body: { $case: "matched", value: matchedOf(event, topics) } });
    if (this.#link.queuedBytes <= MAX_QUEUED_BYTES) return;
    this.#link.abort(failure("overloaded", "the handler reads its events too slowly"));
  }

  onPulse(): void {
    const { head } = this.#term.history;
    if (head.sequence === this.#toldSequence || this.#topics.size === 0) return;
    this.#toldSequence = head.sequence;
    this.#link.send({ id: 0, body: { $case: "progress", value: formatCursor(head) } });
  }

  #watch({ number, selector }: Topic): void {
    this.#unwatch(number);
    try {
      if (selector === undefined) throw fault("unsupported", "the broker does not know this kind of topic");
      this.#topics.set(number, this.#fanOut.watch(selector, this, number));
    } catch (error) {
      this.#topics.set(number, new CufflinkError(toFailure(error, this.#log)));
    }
  }

  #unwatch(number: number): void {
    const watch = this.#topics.get(number);
    if (!(watch instanceof CufflinkError)) watch?.cancel();
    this.#topics.delete(number);
  }

  async #read({ ticket, topic, after }: ReadRequest): Promise<void> {
    const watch = this.#topics.get(topic) ?? fault("malformed-frame", `topic ${topic} is not being watched`);
    if (watch instanceof CufflinkError) throw watch;
    const { history } = this.#term;
    const { cursor, gap = "" } = await history.seek(after === "" ? undefined : parseCursor(after));
    // Nothing is awaited from here on, so no live event can come between the scan and its page.
    const { events, end } = history.scan(cursor, watch.matches);
    const page: Page = {
      ticket,
      start: formatCursor(cursor),
      gap,
      events: events.map((event) => matchedOf(event, [])),
      end: formatCursor(end),
      live: end.sequence === history.head.sequence,
      failure: undefined,
    };
    this.#link.send({ id: 0, body: { $case: "page", value: page } });
  }

  /** The receipt goes through the stream, since the poster may wait on any handler, behind any broker. */
  async #acknowledge({ eventId, sessionId }: Acknowledgement): Promise<void> {
    const event = await this.#term.history.find(parseCursor(eventId));
    const post = event?.post;
    if (post?.audience?.acknowledge !== true || post.audience.sessionId !== sessionId) {
      throw fault("invalid-request", "no notification with this id waits for this session to acknowledge it");
    }
    const audience = { sessionId: receiptAddress(post.id), user: "", role: "", acknowledge: false };
    const receipt = { id: audience.sessionId, name: "", buffer: undefined, audience, trace: undefined };
    await this.#term.appender.append(receipt, 0, this.#link);
  }

  /** A bad request is answered. Any other error is from NATS, and ends the term. */
  #fail(error: unknown, id: number, answer: (error: CufflinkError) => FeedFrame["body"]): void {
    if (error instanceof CufflinkError) this.#link.send({ id, body: answer(error) });
    else this.#term.end(error);
  }
}

function matchedOf(event: StoredEvent, topics: number[]): Matched {
  return { event: event.toEvent(), acknowledge: event.post?.audience?.acknowledge ?? false, topics };
}
