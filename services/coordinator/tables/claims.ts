import { Receipt } from "../../../lib/gen/cufflink/v1/coordinator.ts";
import { Batcher } from "../../../lib/store/batcher.ts";
import type { Queryable } from "../../../lib/store/store.ts";
import type { ClaimAttempt, ClaimHolder, ClaimLog } from "../protocol/decision-log.ts";
import { ago } from "./decision-statements.ts";

const CLAIMS = "cufflink_coordinator.claims";

/** A receipt may hold megabytes. */
const MAX_HOLDERS_READ = 32;

const INSERT = `INSERT INTO ${CLAIMS} (key, fingerprint, transaction_id)
  SELECT * FROM unnest($1::text[], $2::bytea[], $3::text[]) AS attempt (key) ORDER BY key COLLATE "C"
  ON CONFLICT DO NOTHING RETURNING key, transaction_id`;

const REPLACE = `UPDATE ${CLAIMS}
  SET transaction_id = $3, fingerprint = CASE WHEN length(fingerprint) = 0 THEN $2 ELSE fingerprint END
  WHERE key = $1 AND transaction_id = $4 AND receipt IS NULL`;

const PURGE = `DELETE FROM ${CLAIMS} WHERE key = ANY (ARRAY(
    SELECT key FROM ${CLAIMS} WHERE transaction_id < cufflink_coordinator.id_at(${ago("$1")})
    LIMIT $2 FOR UPDATE SKIP LOCKED))`;

interface Row {
  key: string;
  transaction_id: string;
  fingerprint: Buffer;
  receipt: Buffer | null;
}

export class PostgresClaims implements ClaimLog {
  readonly #store: Queryable;
  readonly #inserts = new Batcher<ClaimAttempt, boolean>((attempts) => this.#insert(attempts));
  readonly #reads = new Batcher<string, ClaimHolder | undefined>((keys) => this.#read(keys), MAX_HOLDERS_READ);

  constructor(store: Queryable) {
    this.#store = store;
  }

  async claim(attempt: ClaimAttempt): Promise<ClaimHolder | undefined> {
    const { key, fingerprint, transactionId, replacing } = attempt;
    if (replacing !== undefined) await this.#store.query(REPLACE, [key, fingerprint, transactionId, replacing]);
    else if (await this.#inserts.submit(attempt)) return { transactionId, fingerprint, receipt: undefined };
    return this.#reads.submit(key);
  }

  async purge(retentionMs: number, limit: number): Promise<number> {
    return (await this.#store.query(PURGE, [retentionMs, limit])).rowCount ?? 0;
  }

  async #insert(attempts: ClaimAttempt[]): Promise<boolean[]> {
    const columns = (["key", "fingerprint", "transactionId"] as const).map((name) =>
      attempts.map((each) => each[name]),
    );
    const { rows } = await this.#store.query<Pick<Row, "key" | "transaction_id">>(INSERT, columns);
    const winners = new Map(rows.map((row) => [row.key, row.transaction_id]));
    return attempts.map(({ key, transactionId }) => winners.get(key) === transactionId);
  }

  async #read(keys: string[]): Promise<(ClaimHolder | undefined)[]> {
    const { rows } = await this.#store.query<Row>(`SELECT * FROM ${CLAIMS} WHERE key = ANY ($1)`, [keys]);
    const holders = new Map(
      rows.map(({ key, transaction_id, fingerprint, receipt }) => [
        key,
        { transactionId: transaction_id, fingerprint, receipt: receipt === null ? undefined : Receipt.decode(receipt) },
      ]),
    );
    return keys.map((key) => holders.get(key));
  }
}
