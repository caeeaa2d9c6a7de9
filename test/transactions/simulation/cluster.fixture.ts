import { setMaxListeners } from "node:events";
import { CufflinkError, fault } from "../../../lib/errors/cufflink-error.ts";
import type { Post } from "../../../lib/gen/cufflink/v1/event.ts";
import { createLogger } from "../../../lib/log/logger.ts";
import { Participant } from "../../../sdk/server/transactions/participant.ts";
import type { Resource } from "../../../sdk/server/transactions/resource.ts";
import { CommitSpans } from "../../../services/coordinator/protocol/commit-spans.ts";
import type { Context, Target, Transport } from "../../../services/coordinator/protocol/context.ts";
import { Coordinator } from "../../../services/coordinator/protocol/coordinator.ts";
import { Database, type Writer } from "./database.fixture.ts";
import { MemoryLog } from "./memory-log.fixture.ts";
import { Process, type World } from "./world.fixture.ts";

const log = createLogger("simulation", "silent");

/** Decisions go almost at once, so that a late message or a paused process often finds its own gone. */
const TIMING = { orphanAfterMs: 1000, sweepIntervalMs: 700, outcomeRetentionMs: 100, keyRetentionMs: 3_600_000 };
const STORE_TIMEOUT_MS = 1500;

export const POISON = "POISON";

export interface Server extends Target {
  readonly process: Process;
  readonly participant: Participant;
  readonly handle: Resource<Writer>;
}

/** A deliberate mistake, to show that the checker notices. */
export interface Flaw {
  inCoordinator?(context: Context): Partial<Context>;
  inLog?(log: MemoryLog): void;
  inDatabase?(database: Database): void;
}

/** The production coordinator and participant, two replicas of each, on simulated stores. */
export class Cluster {
  readonly databases: readonly Database[];
  readonly log: MemoryLog;
  readonly coordinators: { readonly process: Process; readonly coordinator: Coordinator }[] = [];
  /** The latest run of each replica. */
  readonly servers: Server[] = [];
  /** The event stream: ids, in the order of their first arrival. */
  readonly stream = new Set<string>();
  /** The log's clock minus the true time. */
  logSkewMs = 0;
  readonly #world: World;
  readonly #flaw: Flaw;
  readonly #everyServer = new Map<string, Server>();
  readonly #stores = {} as Record<"log" | "broker", Process>;
  #runs = 0;

  constructor(world: World, flaw: Flaw) {
    this.#world = world;
    this.#flaw = flaw;
    this.log = new MemoryLog({ now: () => world.now + this.logSkewMs });
    this.databases = [new Database(world, "east"), new Database(world, "west")];
    flaw.inLog?.(this.log);
    for (const database of this.databases) flaw.inDatabase?.(database);
    for (const name of ["log", "broker"] as const)
      this.#keep(name, (process) => Object.assign(this.#stores, { [name]: process }));
    for (const [index, database] of [...this.databases, ...this.databases].entries()) {
      this.#keep(`${database.name}-server`, (process) => this.#startServer(index, database, process));
    }
    for (const index of [0, 1]) this.#keep("coordinator", (process) => this.#startCoordinator(index, process));
  }

  #keep(name: string, start: (process: Process) => unknown): void {
    const process = new Process(this.#world, `${name}${++this.#runs}`);
    process.skewMs = this.#world.pick([0, 0, 300, -300, 60_000, -60_000]);
    process.onCrash = () => this.#keep(name, start);
    start(process);
  }

  #startServer(index: number, database: Database, process: Process): void {
    const handle = database.resourceFor(process);
    const participant = new Participant({ resources: [handle], log, clock: process });
    void participant.open(new AbortController().signal);
    const server = {
      resource: database.name,
      serverId: process.name,
      serverAddress: "",
      serverKey: "",
      process,
      participant,
      handle,
    };
    this.servers[index] = server;
    this.#everyServer.set(server.serverId, server);
  }

  #startCoordinator(index: number, process: Process): void {
    const context: Context = {
      id: process.name,
      installation: "0123456789abcdef",
      ...this.#tablesFor(process),
      transport: this.#transportFor(process),
      events: { publish: this.#publisherFor(process), announce: () => {} },
      clock: process,
      random: this.#world.random,
      log,
      spans: new CommitSpans(),
      timing: TIMING,
      maxOutboxEvents: 1_000_000,
      stopped: new AbortController().signal,
    };
    setMaxListeners(0, context.stopped);
    const coordinator = new Coordinator({ ...context, ...this.#flaw.inCoordinator?.(context) });
    this.coordinators[index] = { process, coordinator };
    coordinator.start();
  }

  #tablesFor(process: Process): Pick<Context, "decisions" | "claims" | "outbox"> {
    const remote =
      <Name extends keyof MemoryLog>(name: Name) =>
      (...given: unknown[]): Promise<never> => {
        const what = this.#world.trace ? `${name} ${JSON.stringify(given)}` : name;
        const statement = () => Reflect.apply(this.log[name] as () => never, this.log, given) as never;
        return this.#world.exchange(process, this.#stores.log, { what, timeoutMs: STORE_TIMEOUT_MS }, statement);
      };
    const all = <Name extends keyof MemoryLog>(...names: Name[]) =>
      Object.fromEntries(names.map((name) => [name, remote(name)])) as Record<Name, ReturnType<typeof remote>>;
    return {
      decisions: {
        ...all("decide", "read", "confirm", "abandon", "flag", "unfinished", "dismiss"),
        ...all("branchesIn", "withoutBranchIn", "dropBranches", "takeOverdue", "purge"),
      },
      claims: { claim: remote("claim"), purge: remote("purgeClaims") },
      outbox: all("take", "release", "refuse", "holdsAtLeast"),
    };
  }

  #transportFor(process: Process): Transport {
    return {
      resources: () => this.databases.map(({ name }) => name),
      reachable: (resource) => this.servers.filter((server) => server.resource === resource && server.process.alive),
      ask: async ({ serverId }, question, timeoutMs) => {
        const { process: server, participant } = this.#everyServer.get(serverId) as Server;
        const what = `${question.$case} ${"transactionId" in question.value ? question.value.transactionId : ""}`;
        const answer = await this.#world.exchange(process, server, { what, timeoutMs }, () =>
          participant.answer(question),
        );
        if (answer.$case === "failure") throw new CufflinkError(answer.value);
        return answer;
      },
      tell: () => {},
    };
  }

  /** Posts that are issued together go as one message, as they share a stream in order. */
  #publisherFor(process: Process): (post: Post) => Promise<void> {
    let volley: { readonly posts: Post[]; readonly stored: Promise<void> } | undefined;
    const send = async (posts: Post[]): Promise<void> => {
      await undefined;
      volley = undefined;
      return this.#world.exchange(
        process,
        this.#stores.broker,
        { what: "publish", timeoutMs: STORE_TIMEOUT_MS },
        () => {
          for (const { id, name } of posts) if (name !== POISON) this.stream.add(id);
        },
      );
    };
    return async (post) => {
      const posts = volley?.posts ?? [];
      posts.push(post);
      volley ??= { posts, stored: send(posts) };
      await volley.stored;
      if (post.name === POISON) throw fault("too-large", "the broker will never take it");
    };
  }
}
