const DEFAULT_MAX_BATCH = 1000;

interface Entry<Input, Output> {
  readonly input: Input;
  resolve(output: Output): void;
  reject(error: unknown): void;
}

/**
 * Runs many callers' small operations as one statement. One batch runs at a time and the next grows
 * meanwhile, so a lone caller waits for nothing and a crowd shares round trips and fsyncs.
 */
export class Batcher<Input, Output> {
  readonly #run: (inputs: Input[]) => Promise<Output[]>;
  readonly #maxBatch: number;
  #queue: Entry<Input, Output>[] = [];
  #running = false;

  /** `run` returns one output for each input, in the same order. */
  constructor(run: (inputs: Input[]) => Promise<Output[]>, maxBatch: number = DEFAULT_MAX_BATCH) {
    this.#run = run;
    this.#maxBatch = maxBatch;
  }

  submit(input: Input): Promise<Output> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ input, resolve, reject });
      if (this.#running) return;
      this.#running = true;
      // The rest of the frames that came in the same message join this batch.
      queueMicrotask(() => void this.#drain());
    });
  }

  async #drain(): Promise<void> {
    while (this.#queue.length > 0) {
      const batch = this.#queue.splice(0, this.#maxBatch);
      try {
        const outputs = await this.#run(batch.map(({ input }) => input));
        for (const [index, entry] of batch.entries()) entry.resolve(outputs[index] as Output);
      } catch (error) {
        for (const entry of batch) entry.reject(error);
      }
    }
    this.#running = false;
  }
}
