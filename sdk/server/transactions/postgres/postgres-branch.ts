import pg from "pg";
import { type CufflinkError, fault, messageOf } from "../../../../lib/errors/cufflink-error.ts";
import type { Logger } from "../../../../lib/log/logger.ts";
import { systemClock, within } from "../../../../lib/time/clock.ts";
import type { ResourceBranch, Xid } from "../resource.ts";
import type { Database } from "./database.ts";
import { conflictError, lostError, meaningOf, refusalError } from "./errors.ts";
import { insertMarker } from "./markers.ts";
import { transactionControlIn } from "./statements.ts";

const ROLLBACK_TIMEOUT_MS = 2000;

/** Only the role that prepared a branch may finish it, and the service may have taken another. */
const RESET_ROLE = "RESET SESSION AUTHORIZATION; RESET ROLE";

/** A branch with one of these tags is taken to have written, which saves asking. Erring this way is safe. */
const WRITE_TAGS = new Set(["INSERT", "UPDATE", "DELETE", "MERGE", "NOTIFY", "LISTEN"]);

/** A notification waits for the commit and takes no transaction id, so only the statement's text shows it. */
const NOTIFIES = /\bpg_notify\s*\(/i;

/** A write to a foreign table takes no transaction id here, and only its lock gives it away. */
const HAS_WRITTEN = `SELECT WHERE pg_current_xact_id_if_assigned() IS NOT NULL OR EXISTS (
  SELECT FROM pg_foreign_table WHERE ftrelid IN (
    SELECT relation FROM pg_locks WHERE pid = pg_backend_pid() AND mode = 'RowExclusiveLock'))`;

export interface BranchHost {
  readonly log: Logger;
  readonly commitDurably: string;
  /** How long preparing or committing may take: deferred constraints can wait for locks. */
  readonly endTimeoutMs: number;
  gidOf(xid: Xid): string;
  /** Signals this branch's backend from another connection. */
  signal(how: "cancel" | "terminate"): Promise<unknown>;
}

/** A transaction on one pooled connection, which goes back to the pool only when it is known to be clean. */
export class PostgresBranch implements ResourceBranch<Database> {
  readonly #client: pg.PoolClient;
  readonly #host: BranchHost;
  #queue: Promise<unknown> = Promise.resolve();
  #running = 0;
  #wrote = false;
  #rollingBack = false;
  #lost: CufflinkError | undefined;
  /** The error that has aborted the transaction. A rollback to a savepoint clears it. */
  #abortedBy: pg.DatabaseError | undefined;

  constructor(client: pg.PoolClient, host: BranchHost) {
    this.#client = client;
    this.#host = host;
    client.on("error", this.#onLost);
  }

  get busy(): boolean {
    return this.#running > 0;
  }

  get broken(): CufflinkError | undefined {
    const conflicted = this.#abortedBy !== undefined && meaningOf(this.#abortedBy, "work") === "conflict";
    return conflicted ? conflictError(this.#abortedBy) : this.#lost;
  }

  handle(guard: () => void): Database {
    const query = async (statement: string | pg.QueryConfig, values?: readonly unknown[]): Promise<pg.QueryResult> => {
      guard();
      const text = checkStatement(statement);
      this.#wrote ||= NOTIFIES.test(text);
      this.#running += 1;
      const result = this.#queue.then(() => this.#execute(statement, values));
      this.#queue = result.catch(() => {});
      return result;
    };
    return { query } as Database;
  }

  prepare(xid: Xid): Promise<"prepared" | "read-only"> {
    return this.#end("prepare", async () => {
      if (!(await this.#hasWritten())) return this.#finish([], "COMMIT", "read-only");
      const gid = this.#host.gidOf(xid);
      const before = [this.#host.commitDurably, insertMarker(gid)];
      return this.#finish(before, `PREPARE TRANSACTION ${pg.escapeLiteral(gid)}`, "prepared");
    });
  }

  commit(xid?: Xid): Promise<"committed" | "read-only"> {
    return this.#end("commit", async () => {
      if (xid === undefined) return this.#finish([], "COMMIT", "committed");
      if (!(await this.#hasWritten())) return this.#finish([], "COMMIT", "read-only");
      return this.#finish([this.#host.commitDurably, insertMarker(this.#host.gidOf(xid))], "COMMIT", "committed");
    });
  }

  async rollback(): Promise<void> {
    this.#rollingBack = true;
    const rollBack = async (): Promise<boolean> => {
      // The signal is awaited too, so that it cannot strike the connection's next user.
      if (this.busy) await Promise.all([this.#host.signal("cancel"), this.#queue]);
      await this.#client.query("ROLLBACK");
      return true;
    };
    const clean = await within(systemClock, ROLLBACK_TIMEOUT_MS, rollBack(), () => false).catch(() => false);
    // A backend that is at work does not notice that its connection has closed.
    if (!clean && this.busy) await this.#host.signal("terminate").catch(() => {});
    this.#release(clean);
  }

  readonly #onLost = (error: unknown): void => {
    this.#lost ??= lostError(error);
  };

  async #execute(statement: string | pg.QueryConfig, values: readonly unknown[] | undefined): Promise<pg.QueryResult> {
    try {
      if (this.#rollingBack) throw fault("aborted", "the transaction was rolled back");
      const result = await this.#client.query(statement, values as unknown[]);
      this.#abortedBy = undefined;
      this.#wrote ||= [result].flat().some(({ command, rowCount }) => WRITE_TAGS.has(command) && rowCount !== 0);
      return result;
    } catch (error) {
      if (error instanceof pg.DatabaseError && meaningOf(error, "work") === "lost") this.#onLost(error);
      else if (error instanceof pg.DatabaseError) this.#abortedBy ??= error;
      throw error;
    } finally {
      this.#running -= 1;
    }
  }

  async #hasWritten(): Promise<boolean> {
    if (this.#wrote) return true;
    const { rowCount } = await this.#client.query(HAS_WRITTEN);
    return rowCount === 1;
  }

  /** One round trip. A plain SET survives PREPARE and COMMIT, hence the reset after them. */
  async #finish<Result>(before: string[], last: string, result: Result): Promise<Result> {
    const sql = [RESET_ROLE, ...before, last, "RESET ALL"].join("; ");
    const results = (await this.#client.query(sql)) as unknown as pg.QueryResult[];
    // Ending an aborted transaction raises no error: the only sign is the tag.
    const tag = results.at(-2)?.command;
    if (tag === undefined || !last.startsWith(tag)) throw new Error(`PostgreSQL answered ${tag}`);
    return result;
  }

  async #end<Result>(verb: "prepare" | "commit", finish: () => Promise<Result>): Promise<Result> {
    const { endTimeoutMs, log } = this.#host;
    try {
      const result = await within(systemClock, endTimeoutMs, this.#queue.then(finish), () => {
        throw new Error(`no answer in ${endTimeoutMs} ms`);
      });
      this.#release(true);
      return result;
    } catch (error) {
      const cause = this.#abortedBy ?? error;
      const meaning = meaningOf(cause, "work");
      if (meaning !== "lost") await this.rollback();
      else this.#release(false);
      if (meaning === "conflict") throw conflictError(cause);
      if (meaning === "lost" && verb === "prepare") throw lostError(cause);
      if (meaning === "lost") {
        const message = `the connection to PostgreSQL broke during the commit: ${messageOf(cause)}`;
        throw fault("outcome-unknown", message, { mayHaveRun: true, cause });
      }
      const what = cause === error ? `PostgreSQL refused to ${verb}` : "a service went on after a statement had failed";
      log.warn({ cause: messageOf(cause) }, what);
      throw refusalError(what, cause);
    }
  }

  #release(clean: boolean): void {
    this.#client.off("error", this.#onLost);
    this.#client.release(!clean || this.#lost !== undefined);
  }
}

/** Returns its text. */
function checkStatement(statement: string | pg.QueryConfig): string {
  const text: unknown = typeof statement === "string" ? statement : statement?.text;
  if (typeof text !== "string" || (typeof statement === "object" && "submit" in statement)) {
    throw new TypeError("db.query takes SQL text or { text, values }; for a cursor, use DECLARE and FETCH");
  }
  const control = transactionControlIn(text);
  if (control !== undefined) {
    throw new Error(
      `a service may not run ${control}: Cufflink begins and ends its transaction. Savepoints are allowed`,
    );
  }
  return text;
}
