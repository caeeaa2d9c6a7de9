import { Event } from "../../../lib/gen/cufflink/v1/event.ts";
import { asBuffer, asBytes } from "../../../lib/grpc/method.ts";
import { encode } from "../../../lib/link/batch.ts";
import { Batcher } from "../../../lib/store/batcher.ts";
import type { Queryable } from "../../../lib/store/store.ts";

/** After this, a call whose broker has died is made again by another. */
const LEASE_MS = 10_000;
const MAX_ERROR_LENGTH = 500;

export interface QueuedCall {
  readonly id: string;
  readonly event: Event;
  readonly attempts: number;
}

export interface Advance {
  readonly from: string;
  readonly to: string;
  readonly events: readonly Event[];
  readonly gap: string | undefined;
}

/** One trigger's calls that have yet to succeed. Every replica fills it and takes from it, and none leads. */
export class CallQueue {
  readonly #store: Queryable;
  readonly #triggerId: string;
  readonly #finished: Batcher<string, void>;

  constructor(store: Queryable, triggerId: string) {
    this.#store = store;
    this.#triggerId = triggerId;
    this.#finished = new Batcher(async (ids) => {
      await store.query("DELETE FROM cufflink_broker.calls WHERE id = ANY($1)", [ids]);
      return [];
    });
  }

  /** Undefined once the trigger has been removed. */
  async position(): Promise<{ cursor: string; waiting: number } | undefined> {
    const { rows } = await this.#store.query<{ cursor: string; waiting: number }>(
      `SELECT cursor, (SELECT count(*)::integer FROM cufflink_broker.calls WHERE trigger_id = $1) AS waiting
       FROM cufflink_broker.triggers WHERE id = $1`,
      [this.#triggerId],
    );
    return rows[0];
  }

  /** Moves the cursor and queues the events as one. False if another replica got there first. */
  async advance({ from, to, events, gap }: Advance): Promise<boolean> {
    const { rowCount } = await this.#store.query(
      `WITH moved AS (
         UPDATE cufflink_broker.triggers SET cursor = $3, last_gap = coalesce($4, last_gap)
         WHERE id = $1 AND cursor = $2 RETURNING id
       ), queued AS (
         INSERT INTO cufflink_broker.calls (trigger_id, event_id, event_name, event)
         SELECT moved.id, e.* FROM moved, unnest($5::text[], $6::bytea[], $7::bytea[]) e
         ON CONFLICT DO NOTHING
       ) SELECT FROM moved`,
      [
        this.#triggerId,
        from,
        to,
        gap === undefined ? null : `${new Date().toISOString()}: ${gap}`,
        events.map(({ id }) => id),
        events.map(({ name }) => Buffer.from(name)),
        events.map((event) => asBuffer(encode(Event, event))),
      ],
    );
    return rowCount === 1;
  }

  async take(count: number): Promise<QueuedCall[]> {
    const { rows } = await this.#store.query<{ id: string; event: Buffer; attempts: number }>(
      `WITH due AS MATERIALIZED (
         SELECT id FROM cufflink_broker.calls WHERE trigger_id = $1 AND due_at <= now()
         ORDER BY due_at, id LIMIT $2 FOR UPDATE SKIP LOCKED
       ) UPDATE cufflink_broker.calls c SET due_at = now() + $3 * interval '1 ms' FROM due WHERE c.id = due.id
       RETURNING c.id, event, attempts`,
      [this.#triggerId, count, LEASE_MS],
    );
    return rows
      .map(({ id, event, attempts }) => ({ id, event: Event.decode(asBytes(event)), attempts }))
      .sort((a, b) => Number(a.id) - Number(b.id));
  }

  /** Keeps these calls from the other replicas. One that has failed meanwhile keeps its own time. */
  async renew(calls: readonly QueuedCall[]): Promise<void> {
    await this.#store.query(
      `UPDATE cufflink_broker.calls c SET due_at = now() + $3 * interval '1 ms'
       FROM unnest($1::bigint[], $2::integer[]) held (id, attempts) WHERE c.id = held.id AND c.attempts = held.attempts`,
      [calls.map(({ id }) => id), calls.map(({ attempts }) => attempts), LEASE_MS],
    );
  }

  finish({ id }: QueuedCall): Promise<void> {
    return this.#finished.submit(id);
  }

  async postpone({ id }: QueuedCall, error: string, delayMs: number): Promise<void> {
    await this.#store.query(
      `UPDATE cufflink_broker.calls SET attempts = attempts + 1, error = $2, due_at = now() + $3 * interval '1 ms'
       WHERE id = $1`,
      [id, error.slice(0, MAX_ERROR_LENGTH).replaceAll("\0", "\\0"), delayMs],
    );
  }
}
