import { failure } from "../../../lib/errors/failure.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { KiB } from "../../../lib/limits/defaults.ts";
import type { Quota } from "./quota.ts";

/** What anyone may send at once, before the relay knows who it is. It holds the largest hello. */
export const STRANGER_BYTES = 48 * KiB;

/** Counts the bytes of one request as they arrive, so that no number of half-sent ones can use up the memory. */
export class Meter {
  /** The sender has been welcomed. */
  known = false;
  readonly #quota: Quota;
  readonly #source: string;
  #received = 0;
  #charged = 0;

  constructor(quota: Quota, source: string) {
    this.#quota = quota;
    this.#source = source;
  }

  /** Returns why the sender must be stopped, if it must. */
  add(bytes: number): Failure | undefined {
    this.#received += bytes;
    const due = this.#received - STRANGER_BYTES - this.#charged;
    if (due <= 0) return undefined;
    if (!this.known) return failure("too-large", `more than ${STRANGER_BYTES} bytes came before the welcome`);
    if (!this.#quota.take(this.#source, due)) {
      return failure("overloaded", `the bytes of large requests are at their limit: ${this.#quota.limits}`);
    }
    this.#charged += due;
    return undefined;
  }

  /** The relay holds the request no longer. */
  clear(): void {
    if (this.#charged > 0) this.#quota.give(this.#source, this.#charged);
    this.#received = 0;
    this.#charged = 0;
  }
}
