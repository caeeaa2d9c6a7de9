const SLICE_MS = 10;

/**
 * Bounds the time for which calls start without the event loop coming round. Services that compute
 * rather than wait then queue like any other, and heartbeats and cancellations are still read.
 */
export class TimeSlice {
  readonly #onNextSlice: () => void;
  #endsAt: number | undefined;

  constructor(onNextSlice: () => void) {
    this.#onNextSlice = onNextSlice;
  }

  /** After false, `onNextSlice` is sure to be called. */
  hasTime(now: number): boolean {
    if (this.#endsAt !== undefined) return now < this.#endsAt;
    this.#endsAt = now + SLICE_MS;
    setImmediate(this.#end);
    return true;
  }

  readonly #end = (): void => {
    this.#endsAt = undefined;
    this.#onNextSlice();
  };
}
