import assert from "node:assert/strict";
import { eventually } from "../../harness/index.ts";
import type { BankSystem } from "../bank/system.ts";
import { query } from "../rig/query.ts";
import type { Violation } from "../rig/violation.ts";
import { checkEvents } from "./checker.ts";
import type { Batch } from "./history.ts";
import { Subscriber } from "./subscriber.ts";
import { eventForAll, INTERESTS, type Posting, postAtOnce } from "./traffic.ts";

const CATCH_UP = { timeoutMs: 60_000, intervalMs: 100 };

/** A subscriber for each interest over each transport. */
export class Audience {
  readonly subscribers: Subscriber[];
  /** The test adds what it posts. */
  readonly postings: Posting[] = [];
  readonly #system: BankSystem;
  #firstCursor = "";

  constructor(system: BankSystem) {
    this.#system = system;
    this.subscribers = (["WebSocket", "SSE"] as const).flatMap((transport) =>
      INTERESTS.map((interest) => new Subscriber(system.cluster.url, transport, interest)),
    );
  }

  async join(): Promise<void> {
    await Promise.all(this.subscribers.map((subscriber) => subscriber.join()));
    this.#firstCursor ||= (this.subscribers[0] as Subscriber).cursor;
  }

  async leave(): Promise<void> {
    await Promise.all(this.subscribers.map((subscriber) => subscriber.leave()));
  }

  /** Adds one who replays everything since the first joined. */
  async addLatecomer(): Promise<void> {
    const latecomer = new Subscriber(this.#system.cluster.url, "WebSocket", INTERESTS[0], this.#firstCursor);
    this.subscribers.push(latecomer);
    await latecomer.join();
  }

  /** Resolves when the outbox is empty and each has heard an event that was posted after that. */
  async catchUp(): Promise<void> {
    const outbox = () => query(this.#system.cluster.postgres, "SELECT FROM cufflink_coordinator.outbox LIMIT 1");
    await eventually(async () => (await outbox()).length === 0, CATCH_UP);
    const last = await eventually(async () => {
      const event = eventForAll(`marker ${performance.now()}`);
      const posting = await this.#system.withSession((session) => postAtOnce(session, event));
      this.postings.push(posting);
      assert.equal(posting.answer.told, "committed", posting.answer.cause);
      return event.tag;
    }, CATCH_UP);
    await eventually(() => {
      const behind = this.subscribers.filter((subscriber) => !subscriber.hasHeard(last));
      if (behind.length > 0) throw new Error(`these have not caught up: ${behind.map((each) => each.subscriber)}`);
    }, CATCH_UP);
  }

  /** The databases have the last word on a transaction whose poster was left in doubt. */
  async audit(): Promise<Violation[]> {
    await this.catchUp();
    const booked = new Set((await this.#system.bank.books()).journal.map(({ transfer }) => transfer));
    const batches = this.postings.map(({ answer, transfer, ...batch }): Batch => {
      if (answer.told !== "unknown" || transfer === undefined) return { ...batch, fate: answer.told };
      return { ...batch, fate: booked.has(transfer.id) ? "committed" : "aborted" };
    });
    return checkEvents(batches, this.subscribers);
  }

  get gaps(): string[] {
    return this.subscribers.flatMap(({ heard }) => heard.flatMap((each) => (each.kind === "gap" ? each.reason : [])));
  }
}
