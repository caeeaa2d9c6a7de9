/** A task that runs when asked, one run at a time. Asking during a run gives one more run after it. */
export class Errand {
  readonly #task: () => Promise<void>;
  readonly #onError: (error: unknown) => void;
  #running: Promise<void> | undefined;
  #wanted = false;

  constructor(task: () => Promise<void>, onError: (error: unknown) => void) {
    this.#task = task;
    this.#onError = onError;
  }

  /** Resolves when no more runs are wanted. Never rejects. */
  run(): Promise<void> {
    this.#wanted = true;
    this.#running ??= this.#loop();
    return this.#running;
  }

  async #loop(): Promise<void> {
    // Lets `run` note that the loop has begun, and lets the events of one message share a run.
    await undefined;
    while (this.#wanted) {
      this.#wanted = false;
      await this.#task().catch(this.#onError);
    }
    this.#running = undefined;
  }
}
