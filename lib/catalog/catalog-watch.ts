import type { ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import {
  type Advert,
  type CatalogFrame,
  RepositoryDefinition,
  type WatchRequest,
} from "../gen/cufflink/v1/repository.ts";
import { methodOf } from "../grpc/method.ts";
import { Upstream } from "../grpc/upstream.ts";
import type { BodyOf } from "../link/requests.ts";
import type { Logger } from "../log/logger.ts";
import { Batcher } from "../store/batcher.ts";
import { systemClock, within } from "../time/clock.ts";
import { Mirror } from "./mirror.ts";

export interface CatalogWatchOptions {
  readonly repositories: readonly string[];
  /** False watches the adverts alone. */
  readonly definitions: boolean;
  readonly heartbeatMs: number;
  readonly log: Logger;
  /** The first catalog has come, or a later one differs from it. */
  onChange?(): void;
}

/**
 * A live copy of the repository's catalog. It stays as it was while no repository can be reached.
 * A change replaces the map that it touches, and entries that did not change keep their identity.
 */
export class CatalogWatch {
  /** Resolves when the first catalog has come. */
  readonly ready: Promise<void>;
  readonly #options: CatalogWatchOptions;
  readonly #repository: Upstream<BodyOf<WatchRequest>, BodyOf<CatalogFrame>>;
  readonly #definitions = new Mirror<ServiceDefinition>();
  readonly #adverts = new Mirror<Advert>();
  // A round that is under way may have missed a later caller's write, so that caller joins the next.
  readonly #syncs = new Batcher<number, void>((timeoutsMs) => this.#syncRound(timeoutsMs));
  #onFirstCatalog: (() => void) | undefined;

  constructor(options: CatalogWatchOptions) {
    this.#options = options;
    this.ready = new Promise((resolve) => {
      this.#onFirstCatalog = resolve;
    });
    this.#repository = new Upstream({
      name: "repository",
      method: methodOf(RepositoryDefinition, "watch"),
      addresses: options.repositories,
      heartbeatMs: options.heartbeatMs,
      log: options.log,
      onOpen: () => this.#start(),
      onPush: (body) => this.#apply(body),
    });
  }

  /** By name. */
  get definitions(): ReadonlyMap<string, ServiceDefinition> {
    return this.#definitions.current;
  }

  /** By id. */
  get adverts(): ReadonlyMap<string, Advert> {
    return this.#adverts.current;
  }

  /** Resolves when every change that was stored before the call is here, or when that cannot be had in time. */
  sync(timeoutMs: number): Promise<void> {
    if (!this.#repository.connected) return Promise.resolve();
    return within(systemClock, timeoutMs, this.#syncs.submit(timeoutMs), () => {});
  }

  close(): void {
    this.#repository.close();
  }

  async #syncRound(timeoutsMs: number[]): Promise<[]> {
    if (!this.#repository.connected) return [];
    const options = { timeoutMs: Math.max(...timeoutsMs) };
    await this.#repository.request({ $case: "sync", value: {} }, "synced", options).catch(() => {});
    return [];
  }

  #start(): void {
    this.#definitions.startOver();
    this.#adverts.startOver();
    const hasCatalog = this.#onFirstCatalog === undefined;
    this.#repository.send({ $case: "start", value: { definitions: this.#options.definitions, hasCatalog } });
  }

  #apply(body: BodyOf<CatalogFrame>): void {
    switch (body.$case) {
      case "defined":
        return this.#definitions.set(body.value.name, body.value);
      case "undefined":
        return this.#definitions.delete(body.value);
      case "advertised":
        return this.#adverts.set(body.value.id, body.value);
      case "withdrawn":
        return this.#adverts.delete(body.value);
      case "synced":
        return this.#commit();
    }
  }

  #commit(): void {
    const changed = [this.#definitions.commit(), this.#adverts.commit()].includes(true);
    const onFirstCatalog = this.#onFirstCatalog;
    this.#onFirstCatalog = undefined;
    onFirstCatalog?.();
    if (changed || onFirstCatalog !== undefined) this.#options.onChange?.();
  }
}
