import pg from "pg";
import type { Logger } from "../../../../lib/log/logger.ts";
import { delay, systemClock } from "../../../../lib/time/clock.ts";
import { isTransactionId } from "../../../../lib/transaction/id.ts";
import type { BeginOptions, Ending, Recovered, Resource, ResourceBranch, Wait, Xid } from "../resource.ts";
import type { Database } from "./database.ts";
import { meaningOf, outageError } from "./errors.ts";
import { deleteMarkers, insertFence, MARKERS, selectMarker } from "./markers.ts";
import type { ResolvedOptions } from "./options.ts";
import { PostgresBranch } from "./postgres-branch.ts";
import { type Identity, setUp } from "./setup.ts";
import { LABEL_PREFIX, lockWaits } from "./waits.ts";

const CONTROL_CONNECTIONS = 6;
const CONTROL_TIMEOUT_MS = 5000;
const CONTROL_LOCK_TIMEOUT_MS = 1000;
const BUSY_RETRY = { times: 40, pauseMs: 25 };

/** The participant ends a branch at its deadline. PostgreSQL does so this much later, if the process hangs. */
const IDLE_MARGIN_MS = 1000;

const PREPARED = `SELECT gid, extract(epoch FROM clock_timestamp() - prepared)::float8 * 1000 AS age_ms
  FROM pg_prepared_xacts WHERE database = current_database() AND starts_with(gid, $1) ORDER BY prepared LIMIT $2`;

const COMMITTED = `SELECT gid FROM ${MARKERS} WHERE committed AND starts_with(gid, $1) LIMIT $2`;

export class PostgresResource implements Resource<Database> {
  readonly capacity: number;
  readonly capacityWaitMs: number;
  readonly #options: ResolvedOptions;
  readonly #work: pg.Pool;
  /** Phase two and recovery free the locks that the work waits for, so they never queue behind it. */
  readonly #control: pg.Pool;
  #opened: (Identity & { readonly log: Logger }) | undefined;
  #closed: Promise<unknown> | undefined;

  constructor(options: ResolvedOptions) {
    this.capacity = options.maxConnections;
    this.capacityWaitMs = options.poolTimeoutMs;
    this.#options = options;
    this.#work = createPool(options, { max: options.maxConnections });
    // The service's own type parsers must not change what these queries return.
    this.#control = createPool(options, {
      max: CONTROL_CONNECTIONS,
      query_timeout: CONTROL_TIMEOUT_MS,
      types: undefined,
    });
  }

  async open(log: Logger): Promise<string> {
    this.#opened = { ...(await setUp(this.#control, this.#options, log)), log };
    return this.#opened.id;
  }

  async begin({ label, timeoutMs }: BeginOptions): Promise<ResourceBranch<Database>> {
    const { isolation, lockTimeoutMs } = this.#options;
    const { log, commitDurably } = this.#identity;
    const name = LABEL_PREFIX + label;
    const text = `BEGIN${isolation === undefined ? "" : ` ISOLATION LEVEL ${isolation}`};
      SET LOCAL application_name = ${pg.escapeLiteral(name)}; SET LOCAL lock_timeout = ${lockTimeoutMs};
      SET LOCAL idle_in_transaction_session_timeout = ${Math.ceil(timeoutMs) + IDLE_MARGIN_MS}`;
    return new PostgresBranch(await this.#connectAnd(text), {
      log,
      commitDurably,
      endTimeoutMs: lockTimeoutMs + CONTROL_TIMEOUT_MS,
      gidOf: (xid) => this.#gidOf(xid),
      signal: (how) =>
        this.#control.query(
          `SELECT pg_${how}_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND application_name = $1`,
          [name],
        ),
    });
  }

  commit(xid: Xid): Promise<Ending> {
    return this.#finish("COMMIT", this.#gidOf(xid));
  }

  rollback(xid: Xid): Promise<Ending> {
    return this.#finish("ROLLBACK", this.#gidOf(xid));
  }

  async fence(xid: Xid): Promise<Ending> {
    const gid = this.#gidOf(xid);
    // The insert waits for a branch that has written its marker and is committing.
    const { rowCount } = await this.#writeDurably(`${insertFence(gid)}; ${selectMarker(gid)}`);
    return rowCount === 1 ? "committed" : "rolled-back";
  }

  recover(installation: string, limit: number): Promise<Recovered> {
    const prefix = this.#gidOf({ installation, transactionId: "" });
    return this.#withControl(async (client) => {
      const prepared = await client.query<{ gid: string; age_ms: number }>(PREPARED, [prefix, limit]);
      const committed = await client.query<{ gid: string }>(COMMITTED, [prefix, limit]);
      return {
        prepared: prepared.rows
          .map(({ gid, age_ms }) => ({ transactionId: gid.slice(prefix.length), ageMs: age_ms }))
          .filter(({ transactionId }) => isTransactionId(transactionId)),
        committed: committed.rows.map(({ gid }) => gid.slice(prefix.length)).filter(isTransactionId),
      };
    });
  }

  async forget(installation: string, transactionIds: readonly string[]): Promise<void> {
    const gids = transactionIds.map((transactionId) => this.#gidOf({ installation, transactionId }));
    await this.#writeDurably(deleteMarkers(gids));
  }

  waits(): Promise<Wait[]> {
    return lockWaits(this.#control, this.#identity.id);
  }

  async close(): Promise<void> {
    this.#closed ??= Promise.all([this.#work.end(), this.#control.end()]);
    await this.#closed;
  }

  get #identity(): Identity & { readonly log: Logger } {
    if (this.#opened === undefined) throw new Error("the resource has not been opened");
    return this.#opened;
  }

  #gidOf({ installation, transactionId }: Xid): string {
    return `cufflink:${installation}:${this.#identity.id}:${transactionId}`;
  }

  /** A pooled connection may have died unnoticed. Nothing has run on it yet, so another will do. */
  async #connectAnd(text: string): Promise<pg.PoolClient> {
    for (let spares = this.#work.idleCount; ; spares -= 1) {
      const client = await this.#work.connect();
      const startedAt = performance.now();
      try {
        await client.query({ text, query_timeout: CONTROL_TIMEOUT_MS } as pg.QueryConfig);
        return client;
      } catch (error) {
        client.release(true);
        if (spares <= 0 || performance.now() - startedAt > CONTROL_TIMEOUT_MS / 2) throw error;
      }
    }
  }

  #finish(verb: "COMMIT" | "ROLLBACK", gid: string): Promise<Ending> {
    return this.#withControl(async (client) => {
      for (let tries = 1; ; tries += 1) {
        try {
          await client.query(`${verb} PREPARED ${pg.escapeLiteral(gid)}`);
          return verb === "COMMIT" ? "committed" : "rolled-back";
        } catch (error) {
          const meaning = meaningOf(error, "finish");
          if (meaning === "missing") break;
          if (meaning !== "busy" || tries === BUSY_RETRY.times) throw error;
          await delay(systemClock, BUSY_RETRY.pauseMs);
        }
      }
      return (await client.query(selectMarker(gid))).rowCount === 1 ? "committed" : "rolled-back";
    });
  }

  /** Runs the statements as one transaction, and resolves to the result of the last. */
  async #writeDurably(statements: string): Promise<pg.QueryResult> {
    const sql = `SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = ${CONTROL_LOCK_TIMEOUT_MS};
      ${this.#identity.commitDurably}; ${statements}`;
    const results = await this.#withControl((client) => client.query(sql));
    return [results].flat().at(-1) as pg.QueryResult;
  }

  async #withControl<T>(work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    let client: pg.PoolClient | undefined;
    try {
      client = await this.#control.connect();
      const result = await work(client);
      client.release();
      return result;
    } catch (error) {
      client?.release(true);
      throw outageError(error);
    }
  }
}

function createPool({ url, client }: ResolvedOptions, config: pg.PoolConfig): pg.Pool {
  const pool = new pg.Pool({
    ...client,
    connectionString: url,
    application_name: "cufflink-server",
    connectionTimeoutMillis: CONTROL_TIMEOUT_MS,
    idleTimeoutMillis: 60_000,
    keepAlive: true,
    ...config,
  });
  // The pool's listener does not cover a connection that is held, and an unheard error ends the process.
  return pool.on("error", () => {}).on("connect", (connected) => connected.on("error", () => {}));
}
