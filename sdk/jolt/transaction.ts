import type { Transaction } from "#client";
import { MAX_TIMEOUT_MS } from "../../lib/limits/defaults.ts";
import { JoltException, TransactionException, translated } from "./exceptions.ts";
import { inner, notOpened, open, start } from "./internal.ts";
import type { JoltSession } from "./session.ts";

/** A session has one at a time. Even one that has failed or timed out must be ended before the next. */
export class JoltTransaction {
  /** Stands for `new`, and begins the transaction. */
  static readonly open = open;
  readonly #timeoutSeconds: number;
  readonly #session: JoltSession;
  #state: Transaction | "new" | "ended" = "new";

  /** A timeout of 0 asks for the gateway's maximum. */
  constructor(timeoutSeconds: number, session: JoltSession) {
    this.#timeoutSeconds = timeoutSeconds;
    this.#session = session;
  }

  async [start](): Promise<void> {
    const core = this.#session[inner](TransactionException, this);
    if (core.hasTransaction)
      throw new TransactionException(JoltException.TPEPROTO, "the session already has a transaction", this);
    core.hasTransaction = true;
    const timeoutMs = Math.min(this.#timeoutSeconds * 1000, MAX_TIMEOUT_MS);
    this.#state = await core.client.begin({ timeoutMs }).catch((error) => {
      core.hasTransaction = false;
      throw translated(error, TransactionException, this);
    });
  }

  /** Throws unless it is open, and of this session. */
  [inner](session: JoltSession): Transaction {
    const state = this.#state;
    if (typeof state === "object" && session === this.#session) return state;
    const cause =
      typeof state === "object" ? "it is of another session" : { new: notOpened(this), ended: "it has ended" }[state];
    throw new TransactionException(JoltException.TPEJOLT, `Invalid transaction: ${cause}`, this);
  }

  /** Rejects with TPEABORT after a failed call or while calls are out, and the work is then rolled back. */
  commit(): Promise<void> {
    return this.#end("commit");
  }

  /** Calls that are still out fail with TPEABORT. */
  rollback(): Promise<void> {
    return this.#end("rollback");
  }

  async #end(how: "commit" | "rollback"): Promise<void> {
    const transaction = this[inner](this.#session);
    const core = this.#session[inner](TransactionException, this);
    this.#state = "ended";
    try {
      await transaction[how]();
    } catch (error) {
      throw translated(error, TransactionException, this);
    } finally {
      core.hasTransaction = false;
    }
  }
}
