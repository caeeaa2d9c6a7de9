import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { CancelTimer, Clock } from "../../../lib/time/clock.ts";

const START_MS = 1_800_000_000_000;
const MAX_LATENESS_MS = 8000;

interface Timer {
  readonly at: number;
  action: (() => void) | undefined;
}

/** The chance of each fault, for each message. */
export interface Weather {
  readonly loss: number;
  readonly lateness: number;
  readonly doubling: number;
  readonly crash: number;
  readonly pause: number;
}

export const CALM: Weather = { loss: 0, lateness: 0, doubling: 0, crash: 0, pause: 0 };

/** One run of one program. Once it has crashed its timers never fire and its messages never leave. */
export class Process implements Clock {
  readonly name: string;
  alive = true;
  pausedUntil = 0;
  skewMs = 0;
  /** Starts its successor. */
  onCrash: (() => void) | undefined;
  readonly #world: World;

  constructor(world: World, name: string) {
    this.#world = world;
    this.name = name;
  }

  now(): number {
    return this.#world.now + this.skewMs;
  }

  after(delayMs: number, action: () => void): CancelTimer {
    const fire = (): void => {
      if (!this.alive) return;
      if (this.pausedUntil > this.#world.now) timer = this.#world.schedule(this.pausedUntil - this.#world.now, fire);
      else action();
    };
    let timer = this.#world.schedule(delayMs, fire);
    return () => {
      timer.action = undefined;
    };
  }
}

export interface Exchange {
  readonly what: string;
  readonly timeoutMs: number;
  /** Its protocol promises that the request comes at most once. */
  readonly once?: boolean;
}

/** Time, chance and the network. All that happens follows from the seed. */
export class World {
  now = START_MS;
  weather = CALM;
  /** When the last fault is over. */
  troubledUntil = START_MS;
  /** Messages sent so far. */
  steps = 0;
  /** Crashes the sender of this message as soon as it has left, or else its receiver before it comes. */
  crashAt: { readonly step: number; readonly victim: "sender" | "receiver" } | undefined;
  trace: ((line: string) => void) | undefined;
  /** The next to fire is the last. */
  readonly #timers: Timer[] = [];
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  }

  /** Marsaglia's xorshift, with a multiplication to hide the likeness of neighbouring seeds. */
  readonly random = (): number => {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return (Math.imul(this.#state, 0x2545f491) >>> 0) / 2 ** 32;
  };

  chance(probability: number): boolean {
    return probability > 0 && this.random() < probability;
  }

  below(limit: number): number {
    return Math.floor(this.random() * limit);
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)] as Item;
  }

  note(text: string): void {
    this.trace?.(`${String(Math.round(this.now - START_MS)).padStart(6)} ${text}`);
  }

  schedule(delayMs: number, action: () => void): Timer {
    const timer = { at: this.now + delayMs, action };
    this.#timers.splice(this.#timers.findLastIndex(({ at }) => at > timer.at) + 1, 0, timer);
    return timer;
  }

  async runFor(durationMs: number): Promise<void> {
    const end = this.now + durationMs;
    await settled();
    while ((this.#timers.at(-1)?.at ?? Number.POSITIVE_INFINITY) <= end) {
      const { at, action } = this.#timers.pop() as Timer;
      if (action === undefined) continue;
      this.now = at;
      action();
      await settled();
    }
    this.now = end;
  }

  trouble(what: string, durationMs: number): number {
    this.note(`FAULT ${what}, for ${durationMs} ms`);
    this.troubledUntil = Math.max(this.troubledUntil, this.now + durationMs);
    return durationMs;
  }

  crash(process: Process): void {
    if (!process.alive || process.onCrash === undefined) return;
    process.alive = false;
    this.schedule(this.trouble(`${process.name} crashes`, this.#duration()), process.onCrash);
  }

  /** A request and its answer, each of which may be lost, late or doubled. */
  exchange<T>(
    from: Process,
    to: Process,
    { what, timeoutMs, once }: Exchange,
    serve: () => T | Promise<T>,
  ): Promise<T> {
    return new Promise((resolve, reject) => {
      if (!to.alive) return void from.after(1, () => reject(fault("unavailable", `${to.name} is down`)));
      const cancel = from.after(timeoutMs, () => reject(fault("timeout", `${what} timed out`, { mayHaveRun: true })));
      const answer = (settle: (value: never) => void, value: unknown): void => {
        const shown = this.trace && (value instanceof Error ? value.message : JSON.stringify(value));
        this.#send(to, from, `${what} is answered: ${shown}`, () => {
          cancel();
          settle(value as never);
        });
      };
      const deliver = async (): Promise<void> => {
        try {
          answer(resolve, await serve());
        } catch (error) {
          answer(reject, error);
        }
      };
      this.#send(from, to, what, deliver);
      if (!once && this.chance(this.weather.doubling)) this.#send(from, to, `${what}, again`, deliver, true);
    });
  }

  #send(
    from: Process,
    to: Process,
    what: string,
    deliver: () => void,
    late = this.chance(this.weather.lateness),
  ): void {
    if (!from.alive) return;
    const { loss, crash, pause } = this.weather;
    if (this.trace) this.note(`${from.name} > ${to.name}: ${what}`);
    if (this.chance(loss)) this.trouble("it is lost", 0);
    else to.after(late ? this.trouble("it is late", this.#duration()) : 1 + this.below(10), deliver);

    if (++this.steps === this.crashAt?.step) this.crash(this.crashAt.victim === "sender" ? from : to);
    if (this.chance(crash)) this.crash(this.pick([from, to]));
    if (this.chance(pause)) {
      const paused = this.pick([from, to]);
      paused.pausedUntil = this.now + this.trouble(`${paused.name} is paused`, this.#duration());
    }
  }

  /** Short as often as long, since each finds other bugs. */
  #duration(): number {
    return 1 + this.below(this.pick([100, 2000, MAX_LATENESS_MS]));
  }
}

/** Resolves when every promise that can make progress has. */
function settled(): Promise<void> {
  return new Promise((resolve) => process.nextTick(resolve));
}
