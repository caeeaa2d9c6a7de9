import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Session } from "../../../sdk/client-node/index.ts";
import { eventually } from "../../harness/index.ts";
import { Cluster, type ClusterOptions } from "../rig/cluster.ts";
import { logOn } from "../rig/crowd.ts";
import type { Targets } from "../rig/nemesis.ts";
import type { Replica, Victim } from "../rig/replica.ts";
import { order } from "../rig/traps.ts";
import { broken, type Violation } from "../rig/violation.ts";
import { Bank, FIRST_ACCOUNTS } from "./bank.ts";
import { checkTransfers } from "./checker.ts";
import type { Attempted } from "./history.ts";
import { lookUp } from "./lookups.ts";
import { callsOf } from "./ways.ts";

/** A cluster with the bank behind it: three PostgreSQL servers, NATS, and two of every process. */
export class BankSystem {
  readonly cluster: Cluster;
  readonly bank: Bank;

  constructor(cluster: Cluster, bank: Bank) {
    this.cluster = cluster;
    this.bank = bank;
  }

  static async start(options?: ClusterOptions): Promise<BankSystem> {
    const cluster = await Cluster.start(options);
    const system = new BankSystem(cluster, await Bank.create());
    try {
      await system.bank.serveIn(cluster);
      await system.untilServing();
      return system;
    } catch (error) {
      await system.stop();
      throw error;
    }
  }

  get targets(): Targets {
    const { groups, postgres, nats } = this.cluster;
    return new Map<string, readonly Victim[]>([
      ...groups,
      ["nats", [nats]],
      ["postgres-log", [postgres]],
      ...this.bank.databases.map((database, index) => [`postgres-${FIRST_ACCOUNTS[index]}`, [database]] as const),
    ]);
  }

  /** Runs `work` on a session of its own. */
  async withSession<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const session = await logOn(this.cluster.url);
    return work(session).finally(() => session.close());
  }

  /** Resolves when the session's calls reach both databases. It leaves nothing in them. */
  async untilServing(session?: Session): Promise<void> {
    if (session === undefined) return this.withSession((own) => this.untilServing(own));
    const [from, to] = FIRST_ACCOUNTS;
    await eventually(async () => {
      const tx = await session.begin();
      try {
        for (const { service, data } of callsOf({ id: "probe", from, to, cents: 1 })) await tx.call(service, data);
      } finally {
        await tx.rollback();
      }
    });
  }

  /** Takes back every order to the entry programs, and starts whatever is down. */
  async heal(trapped: readonly Replica[]): Promise<void> {
    await order(trapped);
    await Promise.all(this.cluster.replicas.filter(({ report }) => report === undefined).map((each) => each.restart()));
  }

  /** Call it when the faults are over and every client has its answer. */
  async audit(history: readonly Attempted[]): Promise<Violation[]> {
    const { left } = await this.bank.settle();
    const answers = history.flatMap((transfer) => transfer.answers);
    const lookups = await this.withSession((session) => lookUp(session, answers));
    return [
      ...checkTransfers({ history, books: await this.bank.books(), lookups, stillPrepared: left }),
      ...this.cluster.mishaps().map((mishap) => broken("no process fails by itself", mishap)),
    ];
  }

  /** If `work` fails, keeps each process's log and the records, as JSON lines, and says where. */
  async recording(records: Record<string, readonly unknown[]>, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      const folder = this.cluster.saveLogs();
      for (const [name, rows] of Object.entries(records)) {
        writeFileSync(join(folder, `${name}.jsonl`), rows.map((row) => `${JSON.stringify(row)}\n`).join(""));
      }
      console.error(`The logs and the history are in ${folder}`);
      throw error;
    }
  }

  async stop(): Promise<void> {
    await this.cluster.stop();
    await this.bank.stop();
  }
}
