import { randomUUID } from "node:crypto";
import { BranchState } from "../../lib/gen/cufflink/v1/participant.ts";
import { expectAnswer } from "../../lib/link/requests.ts";
import { createLogger } from "../../lib/log/logger.ts";
import { newTransactionId } from "../../lib/transaction/id.ts";
import { type Database, type PostgresOptions, postgres, type Resource } from "../../sdk/server/index.ts";
import { Participant } from "../../sdk/server/transactions/participant.ts";
import type { Verb } from "../../services/coordinator/protocol/questions.ts";
import type { TestPostgres } from "../harness/index.ts";
import { sql } from "./sql.fixture.ts";

export const INSTALLATION = "0123456789abcdef";
export const silent = createLogger("test", "silent");

const TIMEOUT_MS = 60_000;

export function newId(timeoutMs = TIMEOUT_MS): string {
  return newTransactionId("user", Date.now() + timeoutMs);
}

/** A database with the table `keys`. Resolves to its URL. */
export async function createKeys(server: TestPostgres, name: string): Promise<string> {
  const url = await server.createDatabase(name);
  await sql(url, "CREATE TABLE keys (key text PRIMARY KEY); GRANT ALL ON keys TO PUBLIC");
  return url;
}

export const write = (db: Database, key: string) => db.query("INSERT INTO keys VALUES ($1)", [key]);
export const has = async (db: Database, key: string) =>
  (await db.query("SELECT FROM keys WHERE key = $1", [key])).rowCount === 1;

export interface CallOptions {
  readonly timeoutMs?: number;
  readonly rejoin?: boolean;
  readonly owner?: object;
}

/** The production participant on a real database, with the test as its handler. */
export class TestServer {
  readonly id = `server-${randomUUID()}`;
  readonly url: string;
  readonly participant: Participant;
  readonly #database: Resource<Database>;

  constructor(options: PostgresOptions) {
    this.url = options.url;
    this.#database = postgres(options);
    this.participant = new Participant({ resources: [this.#database], log: silent });
  }

  get resource(): string {
    return this.participant.idOf(this.#database);
  }

  async open(): Promise<this> {
    await this.participant.open(AbortSignal.timeout(TIMEOUT_MS));
    return this;
  }

  /** Outside any transaction if `id` is undefined. */
  async call<T>(id: string | undefined, work: (db: Database) => Promise<T>, options: CallOptions = {}): Promise<T> {
    const { timeoutMs = TIMEOUT_MS, rejoin = false, owner = this } = options;
    const transaction = id === undefined ? undefined : { id, timeoutMs, rejoin };
    let result!: T;
    await this.participant.run(
      this.#database,
      { transaction, owner, timeoutMs, signal: new AbortController().signal },
      async (db) => {
        result = await work(db);
        return { failed: false, code: 0, payload: undefined };
      },
    );
    return result;
  }

  /** Stores the transaction's own id as a key. */
  write(id: string, options?: CallOptions): Promise<unknown> {
    return this.call(id, (db) => write(db, id), options);
  }

  /** As a coordinator would. Resolves to the name of the state. */
  async ask(verb: Verb, transactionId: string, installation = INSTALLATION): Promise<string | undefined> {
    const answer = await this.participant.answer({
      $case: verb,
      value: { installation, resource: this.resource, transactionId },
    });
    const state = expectAnswer(answer, "state");
    return Object.entries(BranchState).find(([, value]) => value === state)?.[0];
  }

  async holds(key: string): Promise<boolean> {
    return (await sql(this.url, "SELECT FROM keys WHERE key = $1", [key])).length === 1;
  }

  async preparedNames(): Promise<string[]> {
    const rows = await sql(
      this.url,
      "SELECT gid FROM pg_prepared_xacts WHERE database = current_database() ORDER BY gid",
    );
    return rows.map(({ gid }) => gid);
  }
}
