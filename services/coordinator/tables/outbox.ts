import { Post } from "../../../lib/gen/cufflink/v1/event.ts";
import { MiB } from "../../../lib/limits/defaults.ts";
import type { Queryable } from "../../../lib/store/store.ts";
import type { OutboxLog, OutboxTerms, StoredEvent } from "../protocol/decision-log.ts";
import { ago, msSince } from "./decision-statements.ts";

const OUTBOX = "cufflink_coordinator.outbox";
const PUBLISHER = "cufflink_coordinator.publisher";

const MAX_EVENTS_TAKEN = 1000;
const MAX_BYTES_TAKEN = 4 * MiB;

/** Gives no row for an empty outbox, and one of nulls when nothing can be had yet. */
const TAKE = `WITH next AS (
    SELECT * FROM ${OUTBOX} WHERE refusal IS NULL OR refused_at < ${ago("$4")} ORDER BY position LIMIT ${MAX_EVENTS_TAKEN}
  ), measured AS (
    SELECT *, sum(length(encoded)) OVER queue - length(encoded) AS bytes_ahead,
      bool_or(stored_at BETWEEN ${ago("$3")} AND clock_timestamp() AND (
        SELECT count(*) > 0 FROM cufflink_coordinator.branches WHERE transaction_id = next.transaction_id AND state = 'pending'
      )) OVER queue AS held
    FROM next WINDOW queue AS (ORDER BY position)
  ), ready AS (
    SELECT * FROM measured WHERE NOT held AND bytes_ahead < ${MAX_BYTES_TAKEN}
  ), lease AS (
    UPDATE ${PUBLISHER} SET holder = $1, leased_at = now()
    WHERE (holder IS NULL OR holder = $1 OR leased_at NOT BETWEEN ${ago("$2")} AND clock_timestamp())
      AND EXISTS (SELECT FROM ready) RETURNING 1
  ) SELECT position, transaction_id, encoded, ${msSince("stored_at")} AS age_ms, refusal
  FROM (SELECT FROM next LIMIT 1) AS any_event LEFT JOIN ready ON EXISTS (SELECT FROM lease) ORDER BY position`;

const RELEASE = `WITH gone AS (DELETE FROM ${OUTBOX} WHERE position = ANY ($2))
  UPDATE ${PUBLISHER} SET holder = NULL WHERE holder = $1`;

const REFUSE = `UPDATE ${OUTBOX} SET refusal = $2, refused_at = now() WHERE position = $1`;

interface Row {
  position: string;
  transaction_id: string;
  encoded: Buffer;
  age_ms: number;
  refusal: string | null;
}

export class PostgresOutbox implements OutboxLog {
  readonly #store: Queryable;

  constructor(store: Queryable) {
    this.#store = store;
  }

  async take({ holder, leaseMs, holdMs, retryRefusedMs }: OutboxTerms): Promise<StoredEvent[] | "later" | "empty"> {
    const { rows } = await this.#store.query<Row>(TAKE, [holder, leaseMs, holdMs, retryRefusedMs]);
    if (rows.length === 0) return "empty";
    if (rows[0]?.position === null) return "later";
    return rows.map(({ position, transaction_id, encoded, age_ms, refusal }) => ({
      position,
      transactionId: transaction_id,
      post: Post.decode(encoded),
      ageMs: age_ms,
      refusedBefore: refusal !== null,
    }));
  }

  async release(holder: string, published: readonly string[]): Promise<void> {
    await this.#store.query(RELEASE, [holder, published]);
  }

  async holdsAtLeast(count: number): Promise<boolean> {
    return (await this.#store.query(`SELECT FROM ${OUTBOX} OFFSET $1 LIMIT 1`, [count - 1])).rowCount === 1;
  }

  async refuse(position: string, cause: string): Promise<void> {
    await this.#store.query(REFUSE, [position, cause.replaceAll("\0", "")]);
  }
}
