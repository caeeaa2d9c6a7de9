import { type BufferData, type BufferInput, fromBuffer, toBuffer } from "../../lib/buffers/values.ts";
import type { ClientBody } from "../../lib/client/connection.ts";
import type { RemoteSubscription, Wanted } from "../../lib/client/remote-subscription.ts";
import type { ResumingSession } from "../../lib/client/resuming-session.ts";
import { Subscriptions } from "../../lib/client/subscriptions.ts";
import { CufflinkError, fault } from "../../lib/errors/cufflink-error.ts";
import { eventToJsonText } from "../../lib/events/json.ts";
import type { TraceContext } from "../../lib/gen/cufflink/v1/call.ts";
import type { Event } from "../../lib/gen/cufflink/v1/event.ts";
import type { TraceHeaders, TraceOptions } from "./tracing.ts";

export class CufflinkEvent<Data = BufferData> {
  /** Also a cursor: a subscription that gives it as `after` goes on with the next event. */
  readonly id: string;
  readonly name: string;
  readonly data: Data;
  /** When it was stored, in milliseconds since 1970. */
  readonly postedAtMs: number;
  readonly #source: Event;

  constructor(source: Event) {
    this.id = source.id;
    this.name = source.name;
    this.data = (source.payload?.$case === "buffer" ? fromBuffer(source.payload.value) : {}) as Data;
    this.postedAtMs = source.postedAtMs;
    this.#source = source;
  }

  /** The W3C Trace Context to handle it under, if it was posted in a trace. */
  get trace(): TraceHeaders | undefined {
    return this.#source.trace;
  }

  /** One line, as server-sent events have it: a long is a string, and a carray is base64. */
  toJsonText(): string {
    return eventToJsonText(this.#source);
  }
}

/** Events may have been lost here. Read the state that they describe afresh. */
export interface EventGap {
  readonly reason: string;
  /** Where delivery goes on. */
  readonly cursor: string;
}

/** Called for one event after another. A promise that it returns does not hold up the next. */
export type EventListener<Data = BufferData> = (event: CufflinkEvent<Data>) => unknown;

export interface ListenOptions {
  /** An event's id or a subscription's cursor, from any session. What came after it is delivered first. */
  readonly after?: string | undefined;
  /** Called in its place among the events. Default: a warning on the console. */
  readonly onGap?: ((gap: EventGap) => void) | undefined;
}

export interface SubscribeOptions extends ListenOptions {
  /** A condition on the event's fields, such as "AMOUNT > 50". The broker applies it. */
  readonly filter?: string | undefined;
}

export interface PostOptions extends TraceOptions {
  /** Sends a notification to the sessions that match all that is given. `{}` is every session. */
  readonly to?: { readonly clientId?: string; readonly user?: string; readonly role?: string } | undefined;
  /** Waits until the client has acknowledged it. Needs `to.clientId`. */
  readonly acknowledge?: boolean | undefined;
}

/** It lasts through any number of reconnects, until it is ended or its session is. */
export class Subscription {
  /** Resolves when it has ended: to the cause, or to undefined after `unsubscribe`. */
  readonly closed: Promise<CufflinkError | undefined>;
  readonly #remote: RemoteSubscription;

  constructor(remote: RemoteSubscription) {
    this.#remote = remote;
    this.closed = remote.closed.then((cause) => cause && new CufflinkError(cause));
  }

  /** The listener has been given everything up to here. Keep it, and give it as `after` in a later session. */
  get cursor(): string {
    return this.#remote.cursor;
  }

  /** The listener is not called again. */
  unsubscribe(): Promise<void> {
    return this.#remote.end();
  }
}

/** The event side of a session. */
export class Events {
  readonly subscriptions: Subscriptions;
  readonly #session: ResumingSession;

  constructor(session: ResumingSession) {
    this.subscriptions = new Subscriptions(session);
    this.#session = session;
  }

  async listen(
    selector: Pick<Wanted, "expression" | "filter" | "notifications">,
    { after = "", onGap = warnOfGap }: ListenOptions,
    listener: EventListener<never> | undefined,
  ): Promise<Subscription> {
    if (typeof listener !== "function") throw fault("invalid-request", "the last argument must be a listener");
    if (![selector.expression, selector.filter, after].every((text) => typeof text === "string")) {
      throw fault("invalid-request", "an event expression, a filter and a cursor must be strings");
    }
    const remote = await this.subscriptions.add({ after, json: false, ...selector }, ({ body, acknowledge }) => {
      try {
        if (body?.$case === "gap") onGap(body.value);
        if (body?.$case !== "event") return;
        const handled = listener(new CufflinkEvent(body.value));
        if (acknowledge) void Promise.resolve(handled).then(() => this.#acknowledge(body.value.id));
      } catch (error) {
        // As from any event listener it is an uncaught error, but outside the session's own work.
        queueMicrotask(() => {
          throw error;
        });
      }
    });
    return new Subscription(remote);
  }

  /** If this fails, the poster is told that no acknowledgement came. */
  async #acknowledge(eventId: string): Promise<void> {
    await this.#session.request({ $case: "acknowledge", value: { eventId } }, "done").catch(() => {});
  }
}

export function postRequest(
  name: string,
  data: BufferInput,
  options: PostOptions,
  transactionId: string,
  trace: TraceContext | undefined,
): ClientBody {
  const { to, acknowledge = false } = options;
  if (typeof name !== "string" || !name.isWellFormed()) throw fault("bad-event", "an event's name must be valid text");
  // An empty selector matches everyone, which a variable that happens to be unset must not bring about.
  if (Object.values(to ?? {}).some((selector) => !selector)) {
    throw fault("bad-event", "a client id, user or role is empty; leave it out to reach every session");
  }
  const audience = { sessionId: to?.clientId ?? "", user: to?.user ?? "", role: to?.role ?? "", acknowledge };
  const addressed = to !== undefined || acknowledge;
  const post = { id: "", name, buffer: toBuffer(data), audience: addressed ? audience : undefined, trace };
  return { $case: "post", value: { post, transactionId } };
}

function warnOfGap({ reason }: EventGap): void {
  console.warn(`cufflink: a subscription may have missed events: ${reason}. Give it an onGap to handle this.`);
}
