import { toFailure } from "../errors/cufflink-error.ts";
import type { Failure } from "../gen/cufflink/v1/failure.ts";
import { HEARTBEAT } from "../link/batch.ts";
import type { PipeListener } from "../link/pipe.ts";
import type { Logger } from "../log/logger.ts";
import { type DialOptions, dialPipe, type PausablePipe } from "./pipes.ts";
import { shuffledReplicas } from "./replicas.ts";

/** A replica that is silent for this long is not given up, but the next one is tried beside it. */
const HEAD_START_MS = 250;

/** Finds out where to dial, and resolves to the function that does. */
export type Candidate = () => Promise<() => PausablePipe>;

/** The replicas at these addresses, from a random one on. */
export function candidatesAt(addresses: readonly string[], path: string, options: DialOptions): Candidate[] {
  const first = Math.floor(Math.random() * addresses.length);
  return [...addresses.slice(first), ...addresses.slice(0, first)].map((address) => async () => {
    const replicas = await shuffledReplicas(address);
    return () => dialPipe(address, path, { ...options, replicas });
  });
}

/**
 * A pipe to whichever candidate first answers a heartbeat. What is written waits until then, so no message goes to
 * two of them. It has no timeout: its user's heartbeats end it.
 */
export class FirstToAnswer implements PausablePipe {
  readonly #untried: Candidate[];
  readonly #log: Logger;
  readonly #racing = new Set<PausablePipe>();
  readonly #held: Parameters<PausablePipe["write"]>[] = [];
  #listener!: PipeListener;
  #chosen: PausablePipe | undefined;
  #raceIsOver = false;
  #unfailed: number;
  #cause: Failure | undefined;
  #headStart: NodeJS.Timeout | undefined;

  constructor(candidates: readonly Candidate[], log: Logger) {
    this.#untried = [...candidates];
    this.#unfailed = candidates.length;
    this.#log = log;
  }

  listen(listener: PipeListener): void {
    this.#listener = listener;
    this.#tryNext();
  }

  write(message: Uint8Array, written: () => void): void {
    if (this.#chosen === undefined) this.#held.push([message, written]);
    else this.#chosen.write(message, written);
  }

  close(cause?: Failure): void {
    this.#endRace();
    this.#chosen?.close(cause);
  }

  pause(): void {
    this.#chosen?.pause();
  }

  resume(): void {
    this.#chosen?.resume();
  }

  #tryNext(): void {
    clearTimeout(this.#headStart);
    const candidate = this.#untried.shift();
    if (candidate === undefined) return;
    this.#headStart = setTimeout(() => this.#tryNext(), HEAD_START_MS);
    candidate()
      .then((dial) => this.#raceIsOver || this.#enter(dial()))
      .catch((error) => this.#onFailed(toFailure(error, this.#log)));
  }

  #enter(pipe: PausablePipe): void {
    this.#racing.add(pipe);
    pipe.listen({
      onMessage: (message) => {
        if (!this.#raceIsOver) this.#choose(pipe);
        if (pipe === this.#chosen) this.#listener.onMessage(message);
      },
      onPipeClosed: (cause) => {
        if (pipe === this.#chosen) this.#listener.onPipeClosed(cause);
        else if (this.#racing.delete(pipe)) this.#onFailed(cause);
      },
    });
    pipe.write(HEARTBEAT, () => {});
  }

  #choose(pipe: PausablePipe): void {
    this.#racing.delete(pipe);
    this.#chosen = pipe;
    this.#endRace();
    for (const [message, written] of this.#held.splice(0)) pipe.write(message, written);
  }

  #onFailed(cause: Failure): void {
    if (this.#raceIsOver) return;
    // A refusal tells more than a connection that failed.
    if (this.#cause === undefined || cause.reason !== "connection-lost") this.#cause = cause;
    if (--this.#unfailed > 0) return this.#tryNext();
    this.#endRace();
    this.#listener.onPipeClosed(this.#cause);
  }

  #endRace(): void {
    this.#raceIsOver = true;
    clearTimeout(this.#headStart);
    for (const pipe of this.#racing) pipe.close();
    this.#racing.clear();
  }
}
