import { failure } from "../errors/failure.ts";
import type { Failure } from "../gen/cufflink/v1/failure.ts";
import type { Link } from "../link/link.ts";
import { type Body, expectAnswer, type Frame, failed, Pending, type ValueOf } from "../link/requests.ts";
import type { Logger } from "../log/logger.ts";
import { backoffMs } from "../time/backoff.ts";
import { type DeadlineSlot, deadlines } from "../time/deadlines.ts";
import { dialLink, type LinkMethod } from "./dial.ts";
import { shuffledReplicas } from "./replicas.ts";

const REDIAL = { firstMs: 40, maxMs: 1000 };
/** A replica that stops in good order is most likely being replaced, so for this long requests wait for the next. */
const SUCCESSOR_MS = 15_000;
const MAX_WAITING_REQUESTS = 65_536;

/** For a stream that carries load. A new replica has its share after about this long. */
export const REBALANCE_MS = 300_000;

export interface UpstreamOptions<Out extends Body, In extends Body> {
  /** Such as "coordinator", for errors and logs. */
  readonly name: string;
  readonly method: LinkMethod<Frame<Out>, Frame<In>>;
  /** Replicas. One is used at a time. */
  readonly addresses: readonly string[];
  readonly peerId?: string;
  /** For an app server: the key in its advert. */
  readonly serverKey?: string;
  /** A stream never moves by itself, so new replicas get work only if it is replaced now and then. */
  readonly rebalanceMs?: number;
  readonly heartbeatMs: number;
  readonly log: Logger;
  /** A new stream is up. What is sent here goes before the requests that were waiting. */
  onOpen?(): void;
  /** A frame of the current stream that answers no request. */
  onPush?(body: In): void;
  /** The current stream has broken or is going away. Another is being dialed. */
  onClose?(cause: Failure): void;
}

export interface RequestOptions {
  readonly timeoutMs: number;
  /** How long to wait for a connection. Default: the whole timeout. */
  readonly connectMs?: number;
}

interface Stream<Out extends Body, In extends Body> {
  readonly link: Link<Frame<Out>, Frame<In>>;
  readonly pending: Pending<Request<Out, In>>;
}

interface Request<Out extends Body, In extends Body> {
  readonly body: Out;
  readonly dueAt: number;
  slot: DeadlineSlot | undefined;
  expire(): void;
  answer(body: In | ReturnType<typeof failed> | undefined): void;
}

/**
 * A link to any one replica of a part, dialed again whenever it breaks. A request is sent at most once:
 * it fails with `mayHaveRun` false if it never left, and true if its answer did not come.
 */
export class Upstream<Out extends Body, In extends Body> {
  readonly #options: UpstreamOptions<Out, In>;
  readonly #streams = new Set<Stream<Out, In>>();
  readonly #waiting = new Set<Request<Out, In>>();
  #current: Stream<Out, In> | undefined;
  #nextAddress: number;
  #failedDials = 0;
  #successorDueAt = 0;
  #lastCause = "not connected yet";
  #redial: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(options: UpstreamOptions<Out, In>) {
    this.#options = options;
    this.#nextAddress = Math.floor(Math.random() * options.addresses.length);
    this.#dial();
  }

  get connected(): boolean {
    return this.#current !== undefined;
  }

  /** Sends a frame that has no answer. Dropped while there is no stream: `onOpen` is the time to catch up. */
  send(body: Out): void {
    this.#current?.link.send({ id: 0, body });
  }

  async request<Case extends In["$case"]>(
    body: Out,
    expected: Case,
    options: RequestOptions,
  ): Promise<ValueOf<In, Case>> {
    const answer = await new Promise<Body | undefined>((resolve) => this.#submit(body, options, resolve));
    return expectAnswer(answer as In | undefined, expected);
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#redial);
    for (const request of this.#waiting) request.expire();
    for (const stream of this.#streams) stream.link.close();
  }

  #submit(body: Out, options: RequestOptions, resolve: (answer: Body | undefined) => void): void {
    const { name } = this.#options;
    const request: Request<Out, In> = {
      body,
      dueAt: performance.now() + options.timeoutMs,
      slot: undefined,
      expire: () => request.answer(failed(failure("unavailable", `the ${name} is out of reach: ${this.#lastCause}`))),
      answer: (answer) => {
        this.#waiting.delete(request);
        deadlines.remove(request, request.slot);
        resolve(answer);
      },
    };
    if (this.#current?.link.congested || this.#waiting.size >= MAX_WAITING_REQUESTS) {
      request.answer(failed(failure("overloaded", `too much is queued for the ${name}`)));
    } else if (this.#current !== undefined) {
      this.#transmit(request, this.#current);
    } else if (this.#closed) {
      request.expire();
    } else {
      this.#waiting.add(request);
      const connectMs = Math.max(options.connectMs ?? Infinity, this.#successorDueAt - performance.now());
      request.slot = deadlines.add(request, Math.min(options.timeoutMs, connectMs));
    }
  }

  #transmit(request: Request<Out, In>, stream: Stream<Out, In>): void {
    const id = stream.pending.add(request);
    deadlines.remove(request, request.slot);
    request.slot = deadlines.add(request, request.dueAt - performance.now());
    request.expire = () => {
      const late = failure("timeout", `the ${this.#options.name} did not answer in time`, { mayHaveRun: true });
      this.#settle(stream, id, failed(late));
    };
    stream.link.send({ id, body: request.body });
  }

  #settle(stream: Stream<Out, In>, id: number, answer: In | ReturnType<typeof failed> | undefined): void {
    stream.pending.take(id)?.answer(answer);
    if (stream !== this.#current && stream.pending.size === 0) stream.link.close();
  }

  #dial(): void {
    const { addresses } = this.#options;
    const address = addresses[this.#nextAddress++ % addresses.length] as string;
    void shuffledReplicas(address).then((replicas) => this.#closed || this.#open(address, replicas));
  }

  #open(address: string, replicas: string | undefined): void {
    const { method, peerId, serverKey, heartbeatMs, rebalanceMs } = this.#options;
    let replaced = false;
    const replace = (cause: Failure): void => {
      if (!replaced) this.#replace(stream, cause);
      replaced = true;
    };
    const retire = (why: string): void => {
      replace(failure("unavailable", why));
      if (stream.pending.size === 0) stream.link.close();
    };
    let rebalance: NodeJS.Timeout | undefined;
    const stream: Stream<Out, In> = {
      pending: new Pending(),
      link: dialLink(
        method,
        { address, replicas, peerId, serverKey, heartbeatMs },
        {
          onOpen: () => {
            if (rebalanceMs !== undefined) {
              const spreadMs = rebalanceMs * (0.5 + Math.random());
              rebalance = setTimeout(retire, spreadMs, "dialing again, to spread the load over its replicas").unref();
            }
            this.#adopt(stream);
          },
          onFrame: ({ id, body }) => {
            if (id !== 0) this.#settle(stream, id, body);
            else if (body !== undefined && stream === this.#current) this.#options.onPush?.(body);
          },
          onGoAway: () => {
            if (stream === this.#current) this.#successorDueAt = performance.now() + SUCCESSOR_MS;
            retire(`${address} is stopping`);
          },
          onClose: (cause) => {
            clearTimeout(rebalance);
            this.#streams.delete(stream);
            replace(cause);
            const message = `lost the ${this.#options.name}: ${cause.message}`;
            const lost = failed(failure("connection-lost", message, { mayHaveRun: true }));
            for (const request of stream.pending.takeAll()) request.answer(lost);
          },
        },
      ),
    };
    this.#streams.add(stream);
  }

  #adopt(stream: Stream<Out, In>): void {
    this.#current = stream;
    this.#failedDials = 0;
    this.#successorDueAt = 0;
    this.#options.onOpen?.();
    const waiting = [...this.#waiting];
    this.#waiting.clear();
    for (const request of waiting) this.#transmit(request, stream);
  }

  #replace(stream: Stream<Out, In>, cause: Failure): void {
    const { name, addresses, log } = this.#options;
    const wasCurrent = stream === this.#current;
    this.#current = undefined;
    this.#lastCause = cause.message;
    if (this.#closed) return;
    if (wasCurrent) {
      log.info({ cause: cause.message }, `lost the ${name}`);
      this.#options.onClose?.(cause);
    }
    // Every replica gets a quick try before the waits grow.
    const round = Math.floor(this.#failedDials++ / addresses.length);
    if (this.#failedDials === 8 * addresses.length) log.warn({ cause: cause.message }, `cannot reach the ${name}`);
    if (!this.#closed) this.#redial = setTimeout(() => this.#dial(), backoffMs(round, REDIAL));
  }
}
