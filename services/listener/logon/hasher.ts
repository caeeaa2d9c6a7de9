import { hashPassword, passwordMatches } from "../../../lib/access/password.ts";
import { fault } from "../../../lib/errors/cufflink-error.ts";

/** Half of Node's thread pool, which also serves DNS, files and the checks of tokens. */
const MAX_RUNNING = 2;
const RETRY_AFTER_MS = 1000;
/** No client's source is spelled so. */
const ADMINISTRATION = "\0";

interface Job {
  start(): void;
  refuse(error: Error): void;
}

/** The queue for slow hashes. Sources take turns, so that a flood from one holds up only itself. */
export class Hasher {
  readonly #maxWaiting: number;
  /** In the order of their turns. */
  readonly #bySource = new Map<string, Job[]>();
  #waiting = 0;
  #running = 0;

  constructor(maxWaiting: number) {
    this.#maxWaiting = maxWaiting;
  }

  matches(password: string, hash: string, source: string): Promise<boolean> {
    return this.#run(source, () => passwordMatches(password, hash));
  }

  readonly rehash = (password: string, current: string | undefined): Promise<string> =>
    this.#run(ADMINISTRATION, async () =>
      current !== undefined && (await passwordMatches(password, current)) ? current : hashPassword(password),
    );

  async #run<T>(source: string, work: () => Promise<T>): Promise<T> {
    if (this.#running < MAX_RUNNING) this.#running += 1;
    else await new Promise<void>((start, refuse) => this.#enqueue(source, { start, refuse }));
    try {
      return await work();
    } finally {
      this.#passOn();
    }
  }

  #enqueue(source: string, job: Job): void {
    const own = this.#bySource.get(source) ?? [];
    own.push(job);
    this.#bySource.set(source, own);
    if (this.#waiting < this.#maxWaiting) {
      this.#waiting += 1;
      return;
    }
    let longest: [string, Job[]] = [source, own];
    for (const entry of this.#bySource) if (entry[1].length > longest[1].length) longest = entry;
    const message = `${this.#maxWaiting} passwords are waiting to be checked, which is the limit`;
    longest[1].pop()?.refuse(fault("overloaded", message, { retryAfterMs: RETRY_AFTER_MS }));
    if (longest[1].length === 0) this.#bySource.delete(longest[0]);
  }

  #passOn(): void {
    const [next] = this.#bySource;
    if (next === undefined) {
      this.#running -= 1;
      return;
    }
    const [source, jobs] = next;
    this.#bySource.delete(source);
    if (jobs.length > 1) this.#bySource.set(source, jobs);
    this.#waiting -= 1;
    jobs.shift()?.start();
  }
}
