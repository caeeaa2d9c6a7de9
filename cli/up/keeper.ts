import { messageOf } from "../../lib/errors/cufflink-error.ts";
import { backoffMs } from "../../lib/time/backoff.ts";
import { type Clock, delay } from "../../lib/time/clock.ts";
import { UsageError } from "../usage.ts";

const RESTART = { firstMs: 100, maxMs: 5000 };
/** After serving this long a process's death is taken for a new fault, and not for the last one again. */
const STABLE_MS = 3000;
/** Enough to outwait the servers of a `cufflink up` that was killed a moment ago. */
export const MAX_FIRST_STARTS = 7;

/** One run of a program. */
export interface Run {
  /** Resolves when it can serve, and rejects when it ends before that. */
  readonly ready: Promise<unknown>;
  /** Resolves when it has begun to finish its open work. */
  readonly draining?: Promise<unknown>;
  /** Resolves to how it ended. */
  readonly ended: Promise<string>;
  stop(graceMs: number): Promise<unknown>;
}

export interface KeeperOptions<R extends Run> {
  readonly name: string;
  /** A run that dies is replaced on its port, and one that drains on another. Any number of runs share port 0. */
  readonly ports: readonly number[];
  readonly clock: Clock;
  launch(port: number): R;
  tell(message: string): void;
}

/** Keeps one program running until it is stopped. */
export class Keeper<R extends Run = Run> {
  /** Resolves when a run first serves. Rejects when the first starts all fail; later ones are tried without end. */
  readonly ready: Promise<void>;
  readonly #options: KeeperOptions<R>;
  /** Each run that has not ended, with its port. */
  readonly #runs = new Map<R, number>();
  readonly #stopped = new AbortController();
  #current: R | undefined;

  constructor(options: KeeperOptions<R>) {
    this.#options = options;
    this.ready = new Promise((resolve, reject) => void this.#keep(resolve, reject));
    this.ready.catch(() => {});
  }

  get current(): R | undefined {
    return this.#current;
  }

  /** Starts nothing more, and leaves what runs alone. */
  letGo(): void {
    this.#stopped.abort();
  }

  async stop(graceMs: number): Promise<void> {
    this.letGo();
    await Promise.all([...this.#runs.keys()].map((run) => run.stop(graceMs)));
  }

  async #keep(onReady: () => void, onHopeless: (error: unknown) => void): Promise<void> {
    const { name, ports, clock, tell } = this.#options;
    const { signal } = this.#stopped;
    let port = ports[0] as number;
    let hasServed = false;
    for (let failures = 0; !signal.aborted; ) {
      let servedAt = Number.POSITIVE_INFINITY;
      let how: string | undefined;
      try {
        const run = this.#launch(port);
        await run.ready;
        hasServed = true;
        servedAt = clock.now();
        onReady();
        how = await Promise.race([run.ended, ...(run.draining ? [run.draining.then(() => undefined)] : [])]);
      } catch (error) {
        if (!hasServed && (failures + 1 >= MAX_FIRST_STARTS || error instanceof HopelessStart)) onHopeless(error);
        how = messageOf(error);
      }
      if (signal.aborted) return;
      if (how === undefined) {
        port = await this.#freePort();
        continue;
      }
      if (hasServed) tell(`${name} ended (${how}); starting it again`);
      if (clock.now() - servedAt >= STABLE_MS) failures = 0;
      if (failures > 0) await delay(clock, backoffMs(failures - 1, RESTART), signal);
      failures += 1;
    }
  }

  #launch(port: number): R {
    const run = this.#options.launch(port);
    this.#current = run;
    this.#runs.set(run, port);
    run.ended.then(() => this.#runs.delete(run));
    return run;
  }

  async #freePort(): Promise<number> {
    for (;;) {
      const taken = new Set(this.#runs.values());
      const free = this.#options.ports.find((port) => port === 0 || !taken.has(port));
      if (free !== undefined) return free;
      await Promise.race([...this.#runs.keys()].map((run) => run.ended));
    }
  }
}

/** A start that would fail in the same way each time, because a setting is wrong. */
export class HopelessStart extends UsageError {}
