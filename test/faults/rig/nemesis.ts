import { setTimeout as sleep } from "node:timers/promises";
import type { Random } from "./random.ts";
import type { Victim } from "./replica.ts";

const MAX_FAULTS_AT_ONCE = 3;
const GAP_MS = [500, 3000] as const;
const DOWN_MS = [0, 2000] as const;
const SHORT_PAUSE_MS = [200, 2500] as const;
/** Longer than three heartbeats, so that the others give the victim up and it wakes to a changed world. */
const LONG_PAUSE_MS = [6500, 9000] as const;

/** Those that can be struck, by kind: the replicas of a part, or one store. */
export type Targets = ReadonlyMap<string, readonly Victim[]>;

export interface Fault {
  readonly kind: string;
  readonly replica: number;
  readonly how: "kill" | "pause";
  readonly afterMs: number;
  readonly forMs: number;
  /** When it struck, to find it by in the logs. */
  readonly at?: string;
}

/** An endless plan in rounds. Each round kills and pauses every kind once, in a random order. */
export function* planFaults(targets: Targets, random: Random): Generator<Fault, never> {
  const round = [...targets].flatMap(([kind, { length }]) =>
    (["kill", "pause"] as const).map((how) => ({ kind, length, how })),
  );
  for (;;) {
    for (const { kind, length, how } of random.shuffled(round)) {
      const [least, most] = how === "kill" ? DOWN_MS : random.oneIn(2) ? LONG_PAUSE_MS : SHORT_PAUSE_MS;
      const replica = random.between(0, length - 1);
      yield { kind, replica, how, afterMs: random.between(...GAP_MS), forMs: random.between(least, most) };
    }
  }
}

/** Carries faults out, several at once, until `enough`. It adds each to `done`, and resolves when the last victim is back. */
export async function inflict(
  targets: Targets,
  plan: Iterable<Fault>,
  done: Fault[],
  enough: () => boolean,
): Promise<void> {
  const underWay = new Map<Victim, Promise<unknown>>();
  const errors: unknown[] = [];
  for (const fault of plan) {
    if (enough() || errors.length > 0) break;
    const victim = targets.get(fault.kind)?.[fault.replica] as Victim;
    await sleep(fault.afterMs);
    await underWay.get(victim);
    if (underWay.size >= MAX_FAULTS_AT_ONCE) await Promise.race(underWay.values());
    done.push({ at: new Date().toISOString(), ...fault });
    const over = strike(victim, fault).catch((error) => errors.push(error));
    underWay.set(
      victim,
      over.then(() => underWay.delete(victim)),
    );
  }
  await Promise.all(underWay.values());
  if (errors.length > 0) throw errors[0];
}

async function strike(victim: Victim, { how, forMs }: Fault): Promise<void> {
  await (how === "kill" ? victim.kill() : victim.pause());
  await sleep(forMs);
  await (how === "kill" ? victim.restart() : victim.resume());
}
