import { messageOf } from "../../../lib/errors/cufflink-error.ts";
import type { Logger } from "../../../lib/log/logger.ts";

/** The size is said again this often, in case it was lost or changed by hand. */
const REPEAT_MS = 5000;

export interface PoolSize {
  readonly handlers: number;
  /** The ids of the ready handlers. A driver that can choose stops the first ones. */
  readonly leastLoadedFirst: readonly string[];
}

/** Starts and stops handlers. It is told the same size many times, and by one listener at a time. */
export interface PoolDriver {
  resize(size: PoolSize): Promise<void>;
}

/** Passes the size on to a driver when it changes, one request at a time. */
export class Resizer {
  readonly #driver: PoolDriver;
  readonly #log: Logger;
  #told = { handlers: 0, atMs: 0 };
  #busy = false;

  constructor(driver: PoolDriver, log: Logger) {
    this.#driver = driver;
    this.#log = log;
  }

  update(size: PoolSize, nowMs: number): void {
    const changed = size.handlers !== this.#told.handlers;
    if (this.#busy || (!changed && nowMs - this.#told.atMs < REPEAT_MS)) return;
    if (changed) this.#log.info({ handlers: size.handlers }, "sizing the pool");
    this.#told = { handlers: size.handlers, atMs: nowMs };
    this.#busy = true;
    this.#driver
      .resize(size)
      .catch((error) => this.#log.warn({ cause: messageOf(error) }, "cannot size the pool"))
      .finally(() => {
        this.#busy = false;
      });
  }
}
