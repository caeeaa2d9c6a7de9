import { CufflinkError } from "../../../lib/errors/cufflink-error.ts";
import type { Outcome } from "../../../lib/gen/cufflink/v1/call.ts";
import type { Post } from "../../../lib/gen/cufflink/v1/event.ts";
import { delay } from "../../../lib/time/clock.ts";
import { newTransactionId } from "../../../lib/transaction/id.ts";
import { type OutcomeName, outcomeName } from "../../../lib/transaction/outcome.ts";
import type { Coordinator } from "../../../services/coordinator/protocol/coordinator.ts";
import { type Cluster, POISON, type Server } from "./cluster.fixture.ts";
import { Process, type World } from "./world.fixture.ts";

const REQUEST_TIMEOUT_MS = 3000;
const MAX_POLLS = 8;
const NEVER = new AbortController().signal;

export interface Plan {
  readonly writes: readonly string[];
  readonly reads: readonly string[];
  readonly events: readonly string[];
  readonly key?: string | undefined;
  readonly timeoutMs: number;
}

export function randomPlan(world: World): Plan {
  const uses = ["east", "west"].map((name) => ({ name, use: world.pick(["write", "write", "write", "read", "none"]) }));
  const named = (wanted: string) => uses.filter(({ use }) => use === wanted).map(({ name }) => name);
  return {
    writes: named("write"),
    reads: named("read"),
    events: world.pick([[], [], [], [], ["A"], ["A", "B"], ["A", "B"], [POISON, "B"]]),
    key: world.chance(0.3) ? "key" : undefined,
    timeoutMs: world.pick([60, 1500, 1500, 4000]),
  };
}

/** One transaction, run as a handler runs it, and all that was ever said of its outcome. */
export class Client {
  readonly id: string;
  readonly plan: Plan;
  readonly posts: Post[];
  readonly answers = new Set<OutcomeName>();
  /** The transaction that its key was said to have committed with. */
  replayOf: string | undefined;
  /** It heard "committed", without `completing`, while a database still lacked its write. */
  toldTooEarly = false;
  readonly process: Process;
  ended = false;
  readonly #world: World;
  readonly #cluster: Cluster;

  constructor(world: World, cluster: Cluster, plan: Plan, number: number) {
    this.#world = world;
    this.#cluster = cluster;
    this.plan = plan;
    this.process = new Process(world, `handler${number}`);
    this.process.skewMs = world.pick([0, 0, 0, 20, -20]);
    this.process.onCrash = () => {
      this.ended = true;
    };
    this.id = newTransactionId("user", this.process.now() + plan.timeoutMs, `${number}`.padStart(24, "0"));
    const blank = { buffer: undefined, audience: undefined, trace: undefined };
    this.posts = plan.events.map((name, index) => ({ ...blank, id: `${this.id}/${index}`, name }));
  }

  async run(): Promise<void> {
    const enlisted: Server[] = [];
    const worked = await this.#work(enlisted).catch(() => false);
    if (worked) await this.#commit(enlisted);
    else this.answers.add("aborted");
    if (!this.answers.has("committed")) {
      for (const server of enlisted)
        this.#send(server, "release", () => server.participant.release(this.id)).catch(() => {});
    }
    if (!worked) await this.lookUp(this.process, true);
    this.ended = true;
  }

  /** Resolves to whether the answer was final. */
  async lookUp(asker: Process, settle: boolean): Promise<boolean> {
    const asked = this.#ask(asker, `lookup, settle ${settle}`, (coordinator) => coordinator.outcomeOf(this.id, settle));
    return asked.then(
      (outcome) => this.#hear(outcome),
      () => false,
    );
  }

  async #work(enlisted: Server[]): Promise<boolean> {
    const { writes, reads, key, timeoutMs } = this.plan;
    if (key !== undefined && !(await this.#claim(key))) return false;
    for (const resource of [...writes, ...reads]) {
      const server = this.#world.pick(this.#cluster.servers.filter((each) => each.resource === resource));
      const options = { transaction: { id: this.id, timeoutMs, rejoin: false }, owner: this, timeoutMs, signal: NEVER };
      enlisted.push(server);
      await this.#send(server, "call", () =>
        server.participant.run(server.handle, options, async (writer) => {
          if (writes.includes(resource)) writer.write();
          return { failed: false, code: 0, payload: undefined };
        }),
      );
    }
    return true;
  }

  async #claim(key: string): Promise<boolean> {
    const request = { user: "user", key, fingerprint: new Uint8Array(), transactionId: this.id };
    for (let polls = 0; polls < MAX_POLLS; polls += 1) {
      const { state } = await this.#ask(this.process, "claim", (coordinator) => coordinator.claim(request));
      if (state?.$case === "committed") this.replayOf = state.value.transactionId;
      if (state?.$case !== "busy") return state?.$case === "granted";
      await delay(this.process, 20 * 2 ** polls);
    }
    return false;
  }

  async #commit(branches: Server[]): Promise<void> {
    const receipt = this.plan.key === undefined ? undefined : { calls: [] };
    const request = { transactionId: this.id, branches, events: this.posts, receipt, trace: undefined };
    try {
      if (this.#hear(await this.#ask(this.process, "commit", (coordinator) => coordinator.commit(request), true)))
        return;
    } catch (error) {
      if (error instanceof CufflinkError && !error.mayHaveRun) return void this.answers.add("aborted");
    }
    for (let polls = 0; polls < MAX_POLLS && !(await this.lookUp(this.process, true)); polls += 1) {
      await delay(this.process, 200);
    }
  }

  #hear(outcome: Outcome): boolean {
    const name = outcomeName(outcome);
    this.answers.add(name);
    const lacking = this.#cluster.databases.some(
      ({ name, applied }) => this.plan.writes.includes(name) && !applied.has(this.id),
    );
    if (name === "committed" && !outcome.completing && lacking) this.toldTooEarly = true;
    return name !== "unknown";
  }

  #ask<T>(asker: Process, what: string, serve: (coordinator: Coordinator) => Promise<T>, once = false): Promise<T> {
    const { process, coordinator } = this.#world.pick(this.#cluster.coordinators);
    const exchange = { what: `${what} ${this.id}`, timeoutMs: REQUEST_TIMEOUT_MS, once };
    return this.#world.exchange(asker, process, exchange, () => serve(coordinator));
  }

  #send<T>(server: Server, what: string, serve: () => T | Promise<T>): Promise<T> {
    const exchange = { what: `${what} ${this.id}`, timeoutMs: REQUEST_TIMEOUT_MS, once: true };
    return this.#world.exchange(this.process, server.process, exchange, serve);
  }
}
