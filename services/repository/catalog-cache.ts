import { Batcher } from "../../lib/store/batcher.ts";
import type { Store } from "../../lib/store/store.ts";
import { EMPTY, readSnapshot, readVersion, type Snapshot } from "./snapshot.ts";

/** This replica's copy of the catalog. */
export class CatalogCache {
  /** Resolves when the first copy has been read. */
  readonly ready: Promise<void>;
  /** Called after every successful refresh, whether or not it found a change. */
  readonly listeners = new Set<() => void>();
  /** The last one read. It is kept through an outage. */
  snapshot: Snapshot | undefined;
  readonly #store: Store;
  readonly #refreshes = new Batcher<void, void>(() => this.#read());

  constructor(store: Store) {
    this.#store = store;
    this.ready = new Promise((resolve) => {
      const first = (): void => {
        this.listeners.delete(first);
        resolve();
      };
      this.listeners.add(first);
    });
  }

  /** Resolves to a snapshot that holds every change committed before the call. Callers share one read. */
  async refresh(): Promise<Snapshot> {
    await this.#refreshes.submit();
    return this.snapshot as Snapshot;
  }

  async #read(): Promise<[]> {
    const known = this.snapshot ?? EMPTY;
    if ((await readVersion(this.#store)) !== known.version) {
      this.snapshot = await this.#store.transaction((db) => readSnapshot(db, known));
    }
    for (const listener of this.listeners) listener();
    return [];
  }
}
