import type { Advert } from "../../../lib/gen/cufflink/v1/repository.ts";
import type { Invocation } from "../../../lib/gen/cufflink/v1/server.ts";
import type { Call } from "../calls/call.ts";
import type { Transaction } from "../transactions/transaction.ts";

/** A server that lets this many calls in a row time out is passed over for a while, if others can serve. */
const HUNG_AFTER_TIMEOUTS = 3;
const HUNG_FOR_MS = 10_000;

/** `connecting` is only the first try; after a failure a server is `down` until it answers again. */
export type ServerState = "connecting" | "ready" | "draining" | "down";

/** An app server, as one handler sees it. */
export abstract class AppServer {
  advert: Advert;
  state: ServerState = "connecting";
  /** The transactions that have a branch here. */
  protected readonly transactions = new Set<Transaction>();
  #timeoutsInARow = 0;
  #lastTimeoutAt = 0;

  constructor(advert: Advert) {
    this.advert = advert;
  }

  /** The calls that it has not answered. */
  abstract get load(): number;

  abstract get congested(): boolean;

  /** It is known to be alive, whatever the repository says. */
  abstract get connected(): boolean;

  /** The call hears the answer through `onReply`, `onFailure` or `onServerLost`. Returns the id to `cancel` by. */
  abstract invoke(invocation: Invocation, call: Call): number;

  abstract cancel(id: number): void;

  /** Rolls back the transaction's branches here, unless they are prepared. */
  abstract release(transactionId: string): void;

  abstract close(): void;

  /** There is no room for another call of this session. */
  refuses(_sessionId: string): boolean {
    return this.congested;
  }

  get hung(): boolean {
    return this.#timeoutsInARow >= HUNG_AFTER_TIMEOUTS && performance.now() - this.#lastTimeoutAt < HUNG_FOR_MS;
  }

  noteTimeout(): void {
    this.#timeoutsInARow += 1;
    this.#lastTimeoutAt = performance.now();
  }

  noteAnswer(): void {
    this.#timeoutsInARow = 0;
  }

  pin(transaction: Transaction): void {
    this.transactions.add(transaction);
  }

  unpin(transaction: Transaction): void {
    this.transactions.delete(transaction);
  }
}
