import type { TypedBuffer } from "../../../lib/gen/cufflink/v1/buffer.ts";
import type { Advert, Offer } from "../../../lib/gen/cufflink/v1/repository.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import type { AppServer } from "./app-server.ts";
import { compileRoute, type RouteMatcher } from "./route.ts";
import { StreamServer } from "./stream-server.ts";
import { UnaryServer } from "./unary-server.ts";

/** One server's offer of one service. */
export interface Candidate {
  readonly server: AppServer;
  readonly offer: Offer;
  readonly matches: RouteMatcher;
}

export interface ServersOptions {
  readonly heartbeatMs: number;
  readonly serverHandoverMs: number;
  readonly log: Logger;
}

/**
 * The app servers that this handler knows. Adverts find a server, and its stream says whether it lives,
 * so calls go on through an outage of the repository and stop at once when a server dies.
 */
export class Servers {
  readonly #options: ServersOptions;
  readonly #servers = new Map<string, AppServer>();
  readonly #lastDrainAt = new Map<string, number>();
  readonly #watchers = new Set<() => void>();
  #adverts: ReadonlyMap<string, Advert> = new Map();
  #candidates = new Map<string, Candidate[]>();

  constructor(options: ServersOptions) {
    this.#options = options;
  }

  all(): IterableIterator<AppServer> {
    return this.#servers.values();
  }

  candidatesFor(service: string): readonly Candidate[] {
    return this.#candidates.get(service) ?? [];
  }

  update(adverts: ReadonlyMap<string, Advert>): void {
    for (const [id, advert] of this.#adverts) {
      // A withdrawal can outrun the server's own word that it is draining.
      if (!adverts.has(id) && this.#servers.get(id)?.state === "ready") this.#noteDrain(advert);
    }
    this.#adverts = new Map(adverts);
    for (const [id, advert] of adverts) {
      const known = this.#servers.get(id);
      if (known !== undefined) known.advert = advert;
      else this.#servers.set(id, this.#connect(advert));
    }
    this.#reindex();
  }

  /** How long a call that no server takes should wait for one: a server is connecting, or one has just drained. */
  patienceMs(service: string, request: TypedBuffer): number {
    const { serverHandoverMs, heartbeatMs } = this.#options;
    const connecting = this.candidatesFor(service).some(
      ({ server, matches }) => server.state === "connecting" && matches(request),
    );
    const handoverMs = (this.#lastDrainAt.get(service) ?? -Infinity) + serverHandoverMs - performance.now();
    return Math.max(connecting ? heartbeatMs : 0, handoverMs);
  }

  /** Resolves at the next change of any server, or after the timeout. */
  changed(timeoutMs: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#watchers.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, timeoutMs);
      this.#watchers.add(wake);
    });
  }

  close(): void {
    for (const server of [...this.#servers.values()]) server.close();
  }

  #connect(advert: Advert): AppServer {
    if (advert.unary) return new UnaryServer(advert);
    const { heartbeatMs, log } = this.#options;
    return new StreamServer(advert, { heartbeatMs, log, onStateChange: (server) => this.#onStateChange(server) });
  }

  #onStateChange(server: AppServer): void {
    if (server.state === "draining") this.#noteDrain(server.advert);
    if (this.#adverts.has(server.advert.id)) this.#wake();
    else this.#reindex();
  }

  #noteDrain(advert: Advert): void {
    const now = performance.now();
    for (const [service, at] of this.#lastDrainAt) {
      if (now - at > this.#options.serverHandoverMs) this.#lastDrainAt.delete(service);
    }
    for (const { service } of advert.offers) this.#lastDrainAt.set(service, now);
  }

  #reindex(): void {
    const gone = [...this.#servers.values()].filter(
      ({ advert, connected }) => !connected && !this.#adverts.has(advert.id),
    );
    for (const server of gone) this.#servers.delete(server.advert.id);
    this.#candidates = new Map();
    for (const server of this.#servers.values()) {
      for (const offer of server.advert.offers) {
        const candidates = this.#candidates.get(offer.service) ?? [];
        candidates.push({ server, offer, matches: compileRoute(offer.route) });
        this.#candidates.set(offer.service, candidates);
      }
    }
    for (const server of gone) server.close();
    this.#wake();
  }

  #wake(): void {
    for (const wake of [...this.#watchers]) wake();
  }
}
