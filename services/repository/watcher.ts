import { toFailure } from "../../lib/errors/cufflink-error.ts";
import { failure } from "../../lib/errors/failure.ts";
import type { CatalogFrame, WatchRequest, WatchStart } from "../../lib/gen/cufflink/v1/repository.ts";
import type { Link, LinkListener } from "../../lib/link/link.ts";
import { failed } from "../../lib/link/requests.ts";
import type { Logger } from "../../lib/log/logger.ts";
import type { CatalogCache } from "./catalog-cache.ts";
import { EMPTY, framesBetween, type Snapshot } from "./snapshot.ts";

const MAX_OPEN_SYNCS = 1024;

/** A replica that has been cut off from the store for this long sends its watchers to try another. */
const MAX_STALE_MS = 10_000;

export type WatcherLink = Pick<
  Link<CatalogFrame, WatchRequest>,
  "send" | "sendEncoded" | "congested" | "goAway" | "abort"
>;
export type WatchedCatalog = Pick<CatalogCache, "snapshot" | "listeners" | "refresh">;

/** One stream of `Watch`. A slow watcher skips the snapshots that come and go while it reads. */
export class Watcher implements LinkListener<WatchRequest> {
  readonly #link: WatcherLink;
  readonly #catalog: WatchedCatalog;
  readonly #log: Logger;
  readonly #stale: NodeJS.Timeout;
  #start: WatchStart | undefined;
  /** What the watcher will have once `#unsent` has gone. */
  #target: Snapshot = EMPTY;
  #unsent: Iterator<Uint8Array, void> | undefined;
  /** The ids of the syncs to answer as soon as the watcher has caught up. */
  #dueSyncs: number[] = [];
  #readingSyncs = 0;

  constructor(link: WatcherLink, catalog: WatchedCatalog, log: Logger) {
    this.#link = link;
    this.#catalog = catalog;
    this.#log = log;
    this.#stale = setTimeout(() => link.goAway(), MAX_STALE_MS).unref();
  }

  onFrame({ id, body }: WatchRequest): void {
    if (body?.$case === "start" && this.#start === undefined) this.#begin(body.value);
    else if (body?.$case === "sync" && this.#start !== undefined) void this.#sync(id);
    else if (body === undefined) this.#link.send({ id, body: failed(failure("unsupported", "an unknown request")) });
    else this.#link.abort(failure("malformed-frame", "a watch begins with one `start`"));
  }

  onDrain(): void {
    if (this.#unsent !== undefined) this.#push();
  }

  onClose(): void {
    clearTimeout(this.#stale);
    this.#catalog.listeners.delete(this.#onRefreshed);
  }

  readonly #onRefreshed = (): void => {
    this.#stale.refresh();
    this.#push();
  };

  #begin(start: WatchStart): void {
    this.#start = start;
    this.#catalog.listeners.add(this.#onRefreshed);
    this.#catalog.refresh().catch(() => {
      // An old catalog is better than none, but it must not replace a newer one.
      if (!start.hasCatalog) this.#push();
    });
  }

  async #sync(id: number): Promise<void> {
    if (this.#readingSyncs + this.#dueSyncs.length >= MAX_OPEN_SYNCS) {
      return this.#link.send({ id, body: failed(failure("overloaded", `more than ${MAX_OPEN_SYNCS} syncs are open`)) });
    }
    this.#readingSyncs += 1;
    try {
      await this.#catalog.refresh();
      this.#dueSyncs.push(id);
      this.#push();
    } catch (error) {
      this.#link.send({ id, body: failed(toFailure(error, this.#log)) });
    } finally {
      this.#readingSyncs -= 1;
    }
  }

  #push(): void {
    const latest = this.#catalog.snapshot;
    if (latest === undefined) return;
    while (this.#unsent !== undefined || this.#target !== latest) {
      if (this.#unsent === undefined) {
        this.#unsent = framesBetween(this.#target, latest, this.#start?.definitions === true);
        this.#target = latest;
      }
      if (this.#link.congested) return;
      const next = this.#unsent.next();
      if (next.done) this.#unsent = undefined;
      else this.#link.sendEncoded(next.value);
    }
    for (const id of this.#dueSyncs.splice(0)) this.#link.send({ id, body: { $case: "synced", value: {} } });
  }
}
