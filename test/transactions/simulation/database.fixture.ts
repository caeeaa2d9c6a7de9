import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { Ending, Recovered, Resource, ResourceBranch } from "../../../sdk/server/transactions/resource.ts";
import { Process, type World } from "./world.fixture.ts";

const TIMEOUT_MS = 1500;

export interface Writer {
  write(): void;
}

/** A store whose whole content is which transactions have written to it. A crash loses only open work. */
export class Database {
  readonly name: string;
  readonly applied = new Set<string>();
  /** With the time of each. */
  readonly prepared = new Map<string, number>();
  readonly markers = new Map<string, "committed" | "fence">();
  readonly settledByHand = new Set<string>();
  process!: Process;
  readonly #world: World;

  constructor(world: World, name: string) {
    this.#world = world;
    this.name = name;
    this.#start();
  }

  finish(id: string, commit: boolean): Ending {
    if (this.prepared.delete(id) && commit) this.#apply(id);
    return this.#ending(id);
  }

  fence(id: string): Ending {
    if (!this.markers.has(id)) this.markers.set(id, "fence");
    return this.#ending(id);
  }

  recover(): Recovered {
    return {
      prepared: [...this.prepared].map(([transactionId, at]) => ({ transactionId, ageMs: this.process.now() - at })),
      committed: [...this.markers.keys()].filter((id) => this.markers.get(id) === "committed"),
    };
  }

  /** As one server sees it, over the network. */
  resourceFor(server: Process): Resource<Writer> {
    const run = <T>(what: string, statement: () => T): Promise<T> => this.#run(server, this.process, what, statement);
    return {
      capacity: 3,
      capacityWaitMs: 1000,
      open: async () => this.name,
      begin: () => run("BEGIN", () => {}).then(() => this.#branch(server, this.process)),
      commit: ({ transactionId: id }) => run(`COMMIT PREPARED ${id}`, () => this.finish(id, true)),
      rollback: ({ transactionId: id }) => run(`ROLLBACK PREPARED ${id}`, () => this.finish(id, false)),
      fence: ({ transactionId: id }) => run(`fence ${id}`, () => this.fence(id)),
      recover: () => run("recover", () => this.recover()),
      forget: (_, ids) =>
        run(`forget ${ids}`, () => {
          for (const id of ids) if (this.markers.get(id) === "committed") this.markers.delete(id);
        }),
      close: async () => {},
    };
  }

  #branch(server: Process, backend: Process): ResourceBranch<Writer> {
    let wrote = false;
    const end = <Fate>(what: string, id: string, fate: Fate, store: () => unknown): Promise<Fate | "read-only"> =>
      this.#run(server, backend, `${what} ${id}`, () => {
        if (!wrote) return "read-only";
        if (this.markers.has(id)) throw fault("resource-error", "the marker's key is taken", { mayHaveRun: true });
        store();
        return fate;
      });
    return {
      busy: false,
      broken: undefined,
      handle: (guard) => ({
        write() {
          guard();
          wrote = true;
        },
      }),
      prepare: ({ transactionId: id }) =>
        end("PREPARE", id, "prepared" as const, () => this.prepared.set(id, backend.now())),
      commit: (xid) => {
        const id = xid?.transactionId ?? "";
        return end("COMMIT", id, "committed" as const, () => this.#apply(id));
      },
      rollback: async () => {},
    };
  }

  #run<T>(server: Process, backend: Process, what: string, statement: () => T): Promise<T> {
    return this.#world.exchange(server, backend, { what, timeoutMs: TIMEOUT_MS, once: true }, statement);
  }

  #apply(id: string): void {
    this.applied.add(id);
    this.markers.set(id, "committed");
  }

  #ending(id: string): Ending {
    return this.markers.get(id) === "committed" ? "committed" : "rolled-back";
  }

  #start(): void {
    const skewMs = this.process?.skewMs ?? this.#world.below(100_000) - 50_000;
    this.process = Object.assign(new Process(this.#world, this.name), { skewMs, onCrash: () => this.#start() });
  }
}
