import { runner } from "node-pg-migrate";
import pg from "pg";
import { CufflinkError, fault, messageOf } from "../errors/cufflink-error.ts";
import type { Logger } from "../log/logger.ts";
import { packagePath } from "../part/package.ts";
import { systemClock } from "../time/clock.ts";
import { untilItWorks } from "../time/retry.ts";

const CONNECT_TIMEOUT_MS = 3000;
const DEFAULT_QUERY_TIMEOUT_MS = 5000;
const DEFAULT_MAX_CONNECTIONS = 4;

/** SQLSTATE classes that mean "not now": connection, rollback, resources, locks, operator, read-only standby. */
const TRANSIENT_SQLSTATE = /^(08|40|53|55|57|25006)/;

export interface StoreOptions {
  readonly url: string;
  /** The owning service. Its tables are in the schema `cufflink_<owner>`, made by its `migrations` folder. */
  readonly owner: string;
  readonly log: Logger;
  readonly stopped: AbortSignal;
  readonly maxConnections?: number;
  readonly queryTimeoutMs?: number;
}

export interface Queryable {
  query<Row extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<pg.QueryResult<Row>>;
}

/** A service's own tables in PostgreSQL. An outage shows as the error "unavailable", and heals by itself. */
export class Store implements Queryable {
  /** Resolves when the migrations have run, however long PostgreSQL takes to come. */
  readonly ready: Promise<void>;
  readonly #options: StoreOptions;
  readonly #pool: pg.Pool;
  #migrated = false;
  #answered = false;

  constructor(options: StoreOptions) {
    this.#options = options;
    const timeoutMs = options.queryTimeoutMs ?? DEFAULT_QUERY_TIMEOUT_MS;
    this.#pool = new pg.Pool({
      ...this.connection,
      max: options.maxConnections ?? DEFAULT_MAX_CONNECTIONS,
      idleTimeoutMillis: 60_000,
      query_timeout: timeoutMs,
      statement_timeout: timeoutMs,
      // A paused replica must not hold locks that the others wait for.
      idle_in_transaction_session_timeout: timeoutMs,
    });
    // Without these listeners a connection that breaks while idle or held would end the process.
    this.#pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
    const chore = {
      what: "prepare the tables in PostgreSQL",
      clock: systemClock,
      log: options.log,
      signal: options.stopped,
    };
    this.ready = untilItWorks(chore, () => this.#migrate());
    this.ready.catch(() => {});
  }

  /** PostgreSQL answered when it was last used. */
  get reachable(): boolean {
    return this.#answered;
  }

  /** For a connection outside the pool, such as one that listens for notifications. */
  get connection(): pg.ClientConfig {
    return {
      connectionString: this.#options.url,
      application_name: `cufflink-${this.#options.owner}`,
      // The planner overrates tables that it has not analysed yet, and would compile queries that take a millisecond.
      options: "-c jit=off",
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
    };
  }

  query<Row extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<pg.QueryResult<Row>> {
    return this.#withClient((client) => client.query<Row>(text, values));
  }

  /** Commits when `work` returns, and rolls back when it throws. */
  transaction<T>(work: (client: Queryable) => Promise<T>): Promise<T> {
    return this.#withClient(async (client) => {
      await client.query("BEGIN");
      const result = await work(client);
      const { command } = await client.query("COMMIT");
      if (command !== "COMMIT")
        throw new Error("PostgreSQL rolled back a transaction after an error in it was ignored");
      return result;
    });
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  async #withClient<T>(work: (client: Queryable) => Promise<T>): Promise<T> {
    if (!this.#migrated) throw fault("unavailable", "PostgreSQL has not been reached yet");
    const client = await this.#pool.connect().catch((cause) => {
      this.#answered = false;
      throw fault("unavailable", `PostgreSQL is out of reach: ${messageOf(cause)}`, { cause });
    });
    const query: Queryable["query"] = (text, values) =>
      client.query(text, values).catch((error) => {
        this.#answered = isPermanent(error);
        throw asOutage(error);
      });
    try {
      const result = await work({ query });
      this.#answered = true;
      client.release();
      return result;
    } catch (error) {
      // Closing the connection also rolls back whatever it had begun.
      client.release(true);
      throw error;
    }
  }

  async #migrate(): Promise<void> {
    const { owner, log } = this.#options;
    const client = new pg.Client(this.connection).on("error", () => {});
    await client.connect();
    try {
      await runner({
        dbClient: client,
        dir: packagePath("services", owner, "migrations"),
        direction: "up",
        schema: `cufflink_${owner}`,
        createSchema: true,
        migrationsTable: "migrations",
        singleTransaction: true,
        // Replicas that start together take turns.
        advisoryLockMode: "wait",
        log: (message) => log.debug(message),
      });
      this.#migrated = true;
    } finally {
      await client.end();
    }
  }
}

function isPermanent(error: unknown): boolean {
  return error instanceof pg.DatabaseError && !TRANSIENT_SQLSTATE.test(error.code ?? "");
}

function asOutage(error: unknown): unknown {
  if (isPermanent(error) || error instanceof CufflinkError) return error;
  return fault("unavailable", `PostgreSQL did not answer: ${messageOf(error)}`, { mayHaveRun: true, cause: error });
}
