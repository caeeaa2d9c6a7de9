import type { Pulsed } from "../../lib/link/pulse.ts";
import type { Clock } from "../../lib/time/clock.ts";

const MAX_TICK_MS = 1000;
const MAX_POLL_MS = 200;

export interface Timing {
  /** How often a listener looks for the others' changes. */
  readonly pollMs: number;
  /** How often it vouches for its parts and ends what has expired. */
  readonly tickMs: number;
  /** How long its word holds. */
  readonly vouchMs: number;
  /** How long a part that nobody vouches for is kept. */
  readonly graceMs: number;
}

export function timingOf(graceMs: number): Timing {
  const tickMs = Math.min(MAX_TICK_MS, graceMs / 10);
  return { pollMs: Math.min(MAX_POLL_MS, tickMs), tickMs, vouchMs: graceMs / 3, graceMs };
}

/** A listener that has itself been away must not take the others' silence for their end. */
export class Steadiness implements Pulsed {
  readonly #clock: Clock;
  readonly #timing: Timing;
  readonly #pauseMs: number;
  #servingSinceMs = 0;
  #servedAtMs = -Infinity;
  #pulsedAtMs: number;
  #wokeAtMs = -Infinity;

  /** A pause of `pauseMs` is long enough for parts to give up their streams. */
  constructor(clock: Clock, timing: Timing, pauseMs: number) {
    this.#clock = clock;
    this.#timing = timing;
    this.#pauseMs = pauseMs;
    this.#pulsedAtMs = clock.now();
  }

  /** It has served without a break for the whole grace, so whoever wanted to come back could. */
  get mayExpire(): boolean {
    const nowMs = this.#clock.now();
    return nowMs - this.#servedAtMs < this.#timing.vouchMs && nowMs - this.#servingSinceMs >= this.#timing.graceMs;
  }

  /** The process has only just woken from a pause. */
  get wasPaused(): boolean {
    this.onPulse();
    return this.#clock.now() - this.#wokeAtMs < this.#pauseMs;
  }

  /** Returns whether a break has ended with this round. */
  served(): boolean {
    const nowMs = this.#clock.now();
    const wasAway = nowMs - this.#servedAtMs >= this.#timing.vouchMs;
    if (wasAway) this.#servingSinceMs = nowMs;
    this.#servedAtMs = nowMs;
    return wasAway;
  }

  failed(): void {
    this.#servedAtMs = -Infinity;
  }

  onPulse(): void {
    const nowMs = this.#clock.now();
    if (nowMs - this.#pulsedAtMs > this.#pauseMs) this.#wokeAtMs = nowMs;
    this.#pulsedAtMs = nowMs;
  }
}
