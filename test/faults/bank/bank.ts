import { setTimeout as sleep } from "node:timers/promises";
import { startPostgres, type TestPostgres } from "../../harness/index.ts";
import type { Cluster } from "../rig/cluster.ts";
import { query } from "../rig/query.ts";
import { program } from "../rig/traps.ts";
import type { Books, Entry } from "./history.ts";

export const FIRST_ACCOUNTS = [10_000, 20_000] as const;
/** Few enough for transfers to meet on an account, and now and then to deadlock. */
export const ACCOUNTS_PER_BRANCH = 300;
const OPENING_CENTS = 100_000;
const POLL_MS = 100;
/** The promise: no branch stays prepared for longer than this after the last fault. */
const SETTLE_LIMIT_MS = 15_000;

/** The journal has no key, so that it takes a transfer twice if it is given it twice. */
const tablesFrom = (first: number): string => `
  CREATE TABLE accounts AS
    SELECT id, ${OPENING_CENTS} AS cents FROM generate_series(${first}, ${first + ACCOUNTS_PER_BRANCH - 1}) AS id;
  ALTER TABLE accounts ADD PRIMARY KEY (id);
  CREATE TABLE journal (transfer text, account integer, cents integer, "transactionId" text)`;

/** Two branches, each with a PostgreSQL of its own and two replicas of its app server. */
export class Bank {
  readonly databases: readonly TestPostgres[];

  constructor(databases: readonly TestPostgres[]) {
    this.databases = databases;
  }

  static async create(): Promise<Bank> {
    const created = FIRST_ACCOUNTS.map(async (first) => {
      const database = await startPostgres();
      await query(database, tablesFrom(first));
      return database;
    });
    return new Bank(await Promise.all(created));
  }

  /** Adds the groups "server-10000" and "server-20000". */
  async serveIn(cluster: Cluster): Promise<void> {
    const added = FIRST_ACCOUNTS.map((first, index) =>
      cluster.addServers(`server-${first}`, program("bank-server"), {
        BANK_DATABASE_URL: this.databases[index]?.url(),
        BANK_FIRST_ACCOUNT: String(first),
        BANK_LAST_ACCOUNT: String(first + ACCOUNTS_PER_BRANCH - 1),
      }),
    );
    await Promise.all(added);
  }

  async prepared(): Promise<string[]> {
    return (await this.#fromBoth<{ gid: string }>("SELECT gid FROM pg_prepared_xacts")).map(({ gid }) => gid);
  }

  /** Waits until neither database has a prepared branch, or the time is up. */
  async settle(): Promise<{ afterMs: number; left: string[] }> {
    const startedAt = performance.now();
    for (; ; await sleep(POLL_MS)) {
      const afterMs = Math.round(performance.now() - startedAt);
      const left = await this.prepared();
      if (left.length === 0 || afterMs + POLL_MS >= SETTLE_LIMIT_MS) return { afterMs, left };
    }
  }

  /** Reads the databases directly, not through Cufflink. */
  async books(): Promise<Books> {
    const accounts = await this.#fromBoth<{ id: number; cents: number }>("SELECT id, cents FROM accounts");
    return {
      openingCents: OPENING_CENTS,
      balances: new Map(accounts.map(({ id, cents }) => [id, cents])),
      journal: await this.#fromBoth<Entry>("SELECT * FROM journal"),
    };
  }

  /** Empties the journal and puts the opening balances back. Nothing may be open. */
  async reset(): Promise<void> {
    await this.#fromBoth(
      `SET lock_timeout = ${SETTLE_LIMIT_MS}; DELETE FROM journal; UPDATE accounts SET cents = ${OPENING_CENTS}`,
    );
  }

  async stop(): Promise<void> {
    await Promise.all(this.databases.map((database) => database.stop()));
  }

  async #fromBoth<Row>(text: string): Promise<Row[]> {
    return (await Promise.all(this.databases.map((database) => query(database, text)))).flat() as Row[];
  }
}
