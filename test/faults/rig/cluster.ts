import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { PartName } from "../../../cli/parts.ts";
import { LOOPBACK } from "../../../cli/up/system/ports.ts";
import {
  type Env,
  reservePort,
  type Supervised,
  spawnPart,
  spawnServer,
  startNats,
  startPostgres,
  type TestNats,
  type TestPostgres,
} from "../../harness/index.ts";
import { type Balancer, startBalancer } from "./balancer.ts";
import { Replica } from "./replica.ts";

export const ADMIN_PASSWORD = "the admin's password";

/** The parts that others find by a list of addresses, and the variable that holds the list. */
const PEERS = {
  listener: "CUFFLINK_LISTENERS",
  repository: "CUFFLINK_REPOSITORIES",
  coordinator: "CUFFLINK_COORDINATORS",
  broker: "CUFFLINK_BROKERS",
} as const;

export interface ClusterOptions {
  /** Of each part. Default 2. */
  readonly replicas?: number;
  /** For every process. */
  readonly env?: Env;
  /** Entry programs that stand in for `cufflink PART`. */
  readonly programs?: Partial<Record<PartName, string>>;
}

/** Every part, several times over, as processes that nothing restarts but the test. End it with `stop()`. */
export class Cluster {
  /** Holds Cufflink's own tables, and so the decision log. */
  readonly postgres: TestPostgres;
  readonly nats: TestNats;
  readonly env: Env;
  /** The replicas of each part, and of each app server under the name that it was added by. */
  readonly groups = new Map<string, Replica[]>();
  #balancer: Balancer | undefined;

  constructor(postgres: TestPostgres, nats: TestNats, env: Env) {
    this.postgres = postgres;
    this.nats = nats;
    this.env = env;
  }

  static async start({ replicas = 2, env, programs = {} }: ClusterOptions = {}): Promise<Cluster> {
    const [postgres, nats] = await Promise.all([startPostgres(), startNats()]);
    const ports: Record<string, number[]> = {};
    const addresses: Record<string, string> = {};
    for (const [name, variable] of Object.entries(PEERS)) {
      ports[name] = await Promise.all(Array.from({ length: replicas }, reservePort));
      addresses[variable] = ports[name].map((port) => `${LOOPBACK}:${port}`).join(",");
    }
    const cluster = new Cluster(postgres, nats, {
      CUFFLINK_DATABASE_URL: postgres.url(),
      CUFFLINK_NATS_URL: nats.url,
      CUFFLINK_ADMIN_PASSWORD: ADMIN_PASSWORD,
      CUFFLINK_MIN_HANDLERS: String(replicas),
      ...addresses,
      ...env,
    });
    const names = [...Object.keys(PEERS), "handler", "relay"] as PartName[];
    await cluster.#orStop(
      names.map((name) =>
        cluster.#add(name, replicas, (index) => {
          const own = { ...cluster.env, CUFFLINK_PORT: String(ports[name]?.[index] ?? 0) };
          return programs[name] === undefined ? spawnPart(name, own) : spawnServer(programs[name], own);
        }),
      ),
    );
    cluster.#balancer = await startBalancer(cluster.replicasOf("relay"));
    return cluster;
  }

  /** Leads to any relay that is ready. */
  get url(): string {
    return (this.#balancer as Balancer).url;
  }

  get replicas(): Replica[] {
    return [...this.groups.values()].flat();
  }

  replicasOf(name: string): Replica[] {
    const group = this.groups.get(name);
    if (group === undefined) throw new Error(`the cluster has no ${name}`);
    return group;
  }

  /** Resolves when each replica of the app server is ready. */
  addServers(name: string, file: string, env: Env, replicas = 2): Promise<void> {
    return this.#orStop([this.#add(name, replicas, () => spawnServer(file, { ...this.env, ...env }))]);
  }

  /** What no fault excuses: a process that ended by itself, or logged an error that it had no plan for. */
  mishaps(): string[] {
    return this.replicas.flatMap(({ name, crashes, runs }) => [
      ...crashes.map(({ stderr }) => `${name} ended by itself: ${stderr.slice(-2000)}`),
      ...runs.flatMap(({ stdout, stderr }) => `${stdout}${stderr}`.match(/^.*"unexpected error".*$/gm) ?? []),
    ]);
  }

  /** Writes what each process printed to a new folder, which stays, and returns its path. */
  saveLogs(): string {
    const folder = mkdtempSync(join(tmpdir(), "cufflink-faults-"));
    for (const { name, runs } of this.replicas) {
      writeFileSync(join(folder, `${name}.log`), runs.map(({ stdout, stderr }) => stdout + stderr).join(""));
    }
    return folder;
  }

  async stop(): Promise<void> {
    this.#balancer?.close();
    await Promise.all(this.replicas.map((replica) => replica.kill()));
    await Promise.all([this.postgres.stop(), this.nats.stop()]);
  }

  async #add(name: string, count: number, spawn: (index: number) => Supervised): Promise<void> {
    const group = Array.from({ length: count }, (_, index) => new Replica(`${name}-${index + 1}`, () => spawn(index)));
    this.groups.set(name, group);
    await Promise.all(group.map((replica) => replica.restart()));
  }

  /** Processes that are left running would keep the failed test from ending. */
  async #orStop(starts: Promise<void>[]): Promise<void> {
    await Promise.all(starts).catch(async (error) => {
      await this.stop();
      throw error;
    });
  }
}
