import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { CufflinkError, type CufflinkEvent, type EventGap } from "../../../sdk/client-node/index.ts";
import { eventually } from "../../harness/index.ts";
import { logOn } from "../rig/crowd.ts";
import type { Heard, Hearing, Posted } from "./history.ts";
import { serverSent } from "./server-sent.ts";

const RETRY_MS = 200;

export interface Interest {
  readonly expression: string;
  readonly filter: string;
  wants(event: Posted): boolean;
}

type Fields = { TAG: string; AMOUNT: number };

/** Does only what an app must: it keeps its cursor, and presents it when it has to start again. */
export class Subscriber implements Hearing {
  readonly subscriber: string;
  readonly wants: Interest["wants"];
  readonly heard: Heard[] = [];
  cursor: string;
  readonly #url: string;
  readonly #transport: "WebSocket" | "SSE";
  readonly #interest: Interest;
  #subscribed = false;
  #leave = async (): Promise<void> => {};

  constructor(url: string, transport: "WebSocket" | "SSE", interest: Interest, cursor = "") {
    this.subscriber = `${transport} ${interest.expression} ${interest.filter}${cursor && ` after ${cursor}`}`.trim();
    this.wants = interest.wants;
    this.cursor = cursor;
    this.#url = url;
    this.#transport = transport;
    this.#interest = interest;
  }

  /** Resolves when it has subscribed. */
  async join(): Promise<void> {
    const left = new AbortController();
    this.#subscribed = false;
    const following = this.#follow(left.signal);
    this.#leave = () => {
      left.abort();
      return following;
    };
    await eventually(() => this.#subscribed);
  }

  leave(): Promise<void> {
    return this.#leave();
  }

  hasHeard(tag: string): boolean {
    return this.heard.findLast((each) => each.kind === "event" && each.tag === tag) !== undefined;
  }

  async #follow(left: AbortSignal): Promise<void> {
    while (!left.aborted) {
      await (this.#transport === "SSE" ? this.#overServerSentEvents(left) : this.#overWebSocket(left));
      if (!left.aborted) await sleep(RETRY_MS);
    }
  }

  async #overWebSocket(left: AbortSignal): Promise<void> {
    const { expression, filter } = this.#interest;
    const leaving = once(left, "abort");
    const session = await logOn(this.#url);
    try {
      const options = { filter, after: this.cursor, onGap: (gap: EventGap) => this.#onGap(gap) };
      const subscription = await session.subscribe<Fields>(expression, options, (event) => this.#onEvent(event));
      this.cursor = subscription.cursor;
      this.#subscribed = true;
      await Promise.race([subscription.closed, leaving]);
      await subscription.unsubscribe();
      this.cursor = subscription.cursor;
    } catch (error) {
      if (!(error instanceof CufflinkError)) throw error;
    } finally {
      await session.close();
    }
  }

  async #overServerSentEvents(left: AbortSignal): Promise<void> {
    const { expression, filter } = this.#interest;
    const url = new URL(`/v1/events?${new URLSearchParams({ expr: expression, filter })}`, this.#url);
    try {
      for await (const { type, data, lastEventId } of serverSent(url, this.cursor, left)) {
        if (data !== undefined && type === "message") this.#onEvent({ ...JSON.parse(data), id: lastEventId });
        if (data !== undefined && type === "gap") this.#onGap(JSON.parse(data));
        this.cursor = lastEventId;
        this.#subscribed = true;
      }
    } catch (error) {
      if (error instanceof SyntaxError || error instanceof TypeError) throw error;
    }
  }

  #onEvent({ id, name, data }: CufflinkEvent<Fields>): void {
    this.heard.push({ kind: "event", id, name, tag: data.TAG, amount: Number(data.AMOUNT), atMs: performance.now() });
  }

  #onGap({ reason }: EventGap): void {
    this.heard.push({ kind: "gap", reason, atMs: performance.now() });
  }
}
