import { systemClock } from "../../lib/time/clock.ts";
import { tell } from "../usage.ts";
import { Keeper, type Run } from "./keeper.ts";

/** In the order of stopping, each before what it needs, with the time that it has to stop by itself. */
const GRACE_MS = { relay: 2000, handlers: 1000, servers: 1000, services: 1000, stores: 10_000, files: 0 } as const;

export type Tier = keyof typeof GRACE_MS;

export interface Stoppable {
  letGo(): void;
  stop(graceMs: number): Promise<void>;
}

/** Everything that `cufflink up` keeps running. */
export class Fleet {
  readonly #members: { tier: Tier; member: Stoppable }[] = [];
  #stopping = false;

  /** Throws once the fleet is stopping, which ends a start that is still under way. */
  add<Member extends Stoppable>(tier: Tier, create: () => Member): Member {
    if (this.#stopping) throw new Error("stopped while starting");
    const member = create();
    this.#members.push({ tier, member });
    return member;
  }

  /** Resolves when the program first serves. */
  keep(tier: Tier, name: string, ports: readonly number[], launch: (port: number) => Run): Promise<void> {
    return this.add(tier, () => new Keeper({ name, ports, launch, clock: systemClock, tell })).ready;
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    for (const { member } of this.#members) member.letGo();
    for (const [tier, graceMs] of Object.entries(GRACE_MS)) {
      await Promise.all(this.#members.filter((each) => each.tier === tier).map(({ member }) => member.stop(graceMs)));
    }
  }
}
