import type { Socket } from "node:net";
import { LRUCache } from "lru-cache";
import { failure } from "../../../lib/errors/failure.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { Rate } from "../../../lib/limits/rate.ts";
import type { RelaySettings } from "../settings.ts";
import { Meter } from "./meter.ts";
import { Quota } from "./quota.ts";
import { Sources } from "./sources.ts";

const MAX_RATED_SOURCES = 100_000;

/** One source may have this part of what has no setting of its own for a source. */
const SOURCE_SHARE = 1 / 4;

/** What each source of traffic may use of the relay, whichever protocol it speaks. */
export class Guard {
  readonly sources: Sources;
  /** Connections that have not been welcomed. */
  readonly strangers: Quota;
  readonly #sockets: Quota;
  /** Requests that share a socket: those of gRPC, and those that come through a proxy. */
  readonly #streams: Quota;
  readonly #bytes: Quota;
  readonly #rates: LRUCache<string, Rate>;
  readonly #perSecond: number;

  constructor(settings: RelaySettings) {
    const shared = (total: number): Quota => new Quota(total, Math.ceil(total * SOURCE_SHARE));
    this.sources = new Sources(settings.trustedProxies);
    this.strangers = shared(settings.maxPendingConnections);
    this.#sockets = new Quota(settings.maxConnections, settings.maxSourceConnections);
    this.#streams = new Quota(settings.maxConnections, settings.maxSourceConnections);
    this.#bytes = shared(settings.maxReceivingBytes);
    this.#perSecond = settings.maxSourceRate;
    this.#rates = new LRUCache({ max: MAX_RATED_SOURCES, memoMethod: () => new Rate(settings.maxSourceRate) });
  }

  get socketCount(): number {
    return this.#sockets.used;
  }

  /** False when it must be closed. Nothing has been read from it, so there is no protocol to say why in. */
  admitSocket(socket: Socket): boolean {
    const peer = socket.remoteAddress;
    if (peer === undefined) return false;
    const source = this.sources.isProxy(peer) ? "" : this.sources.of(peer);
    if (!this.#sockets.take(source)) return false;
    socket.once("close", () => this.#sockets.give(source));
    return true;
  }

  /** Returns the refusal, if there is one. A `stream` counts as a connection until it closes. */
  admitRequest(source: string, stream?: { once(event: "close", listener: () => void): unknown }): Failure | undefined {
    const rate = this.#rates.get(source) ?? this.#rates.memo(source);
    if (!rate.take()) {
      const message = `one source is limited to ${this.#perSecond} requests a second`;
      return failure("rate-limited", message, { retryAfterMs: rate.retryAfterMs });
    }
    if (stream === undefined) return undefined;
    if (!this.#streams.take(source))
      return failure("overloaded", `open requests are limited to ${this.#streams.limits}`);
    stream.once("close", () => this.#streams.give(source));
    return undefined;
  }

  meter(source: string): Meter {
    return new Meter(this.#bytes, source);
  }
}
