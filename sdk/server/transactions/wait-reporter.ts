import type { WaitReport } from "../../../lib/gen/cufflink/v1/participant.ts";
import { type Clock, delay } from "../../../lib/time/clock.ts";
import type { ResourceManager } from "./resource-manager.ts";

/** Most waits are shorter than this, and cost nothing. */
const REPORT_AFTER_MS = 50;

/** Tells the coordinators who waits for whom in one resource, for as long as a branch here is kept waiting. */
export class WaitReporter {
  readonly #manager: ResourceManager<unknown>;
  readonly #clock: Clock;
  readonly #send: (report: WaitReport) => void;
  #watching = false;

  constructor(manager: ResourceManager<unknown>, clock: Clock, send: (report: WaitReport) => void) {
    this.#manager = manager;
    this.#clock = clock;
    this.#send = send;
  }

  /** Call when a branch may have opened. */
  wake(): void {
    if (!this.#watching) void this.#watch();
  }

  async #watch(): Promise<void> {
    this.#watching = true;
    let reported = false;
    do {
      await delay(this.#clock, REPORT_AFTER_MS);
      // A store that cannot say is left to its lock timeout.
      const waits = await this.#manager.waits(REPORT_AFTER_MS).catch(() => []);
      if (reported || waits.length > 0) this.#send({ resource: this.#manager.id, waits });
      reported = waits.length > 0;
    } while (reported || !this.#manager.idle);
    this.#watching = false;
  }
}
