import { Advert } from "../../lib/gen/cufflink/v1/repository.ts";
import type { Queryable } from "../../lib/store/store.ts";
import { stored } from "./tables.ts";

const RENEWALS_PER_LEASE = 4;
const SWEEPS_PER_LEASE = 10;
/** So many missed sweeps are an outage. */
const MISSED_SWEEPS = 3;

/** A server, as the system's events name it. */
export interface ServerName {
  readonly id: string;
  readonly name: string;
  readonly address: string;
}

/** The adverts' table. All times are the database's, so the replicas' clocks do not matter. */
export class Leases {
  readonly renewAfterMs: number;
  readonly sweepEveryMs: number;
  readonly #leaseMs: number;

  constructor(leaseMs: number) {
    this.#leaseMs = leaseMs;
    this.renewAfterMs = Math.ceil(leaseMs / RENEWALS_PER_LEASE);
    this.sweepEveryMs = Math.ceil(leaseMs / SWEEPS_PER_LEASE);
  }

  /** Extends the lease of this very advert. False if it is absent or has changed. */
  async renew(db: Queryable, advert: Advert): Promise<boolean> {
    const { rowCount } = await db.query(
      `UPDATE cufflink_repository.adverts SET expires_at = clock_timestamp() + $3 * interval '1 ms'
       WHERE id = $1 AND digest = $2`,
      [advert.id, stored(Advert, advert).digest, this.#leaseMs],
    );
    return rowCount === 1;
  }

  /** Stores the advert. True if its server is new. */
  async grant(db: Queryable, advert: Advert): Promise<boolean> {
    const { encoded, digest } = stored(Advert, advert);
    const replaced = await this.revoke(db, advert.id);
    await db.query(
      `INSERT INTO cufflink_repository.adverts (id, name, address, encoded, digest, expires_at)
       VALUES ($1, $2, $3, $4, $5, clock_timestamp() + $6 * interval '1 ms')`,
      [advert.id, advert.name, advert.address, encoded, digest, this.#leaseMs],
    );
    return replaced.length === 0;
  }

  async revoke(db: Queryable, id: string): Promise<ServerName[]> {
    const sql = "DELETE FROM cufflink_repository.adverts WHERE id = $1 RETURNING id, name, address";
    return (await db.query<ServerName>(sql, [id])).rows;
  }

  /**
   * Records that leases can be renewed now. Returns the time before which some have run out, if any has.
   * After an outage none runs out until every server has had a whole lease in which to renew.
   */
  async sweep(db: Queryable): Promise<Date | undefined> {
    const { rows } = await db.query<{ at: Date; due: boolean }>(
      `UPDATE cufflink_repository.sweeps SET last_at = now(), unbroken_since = CASE
         WHEN last_at < pg_postmaster_start_time() OR abs(extract(epoch FROM now() - last_at)) * 1000 > $1 THEN now()
         ELSE unbroken_since END
       RETURNING last_at AS at, now() - unbroken_since >= $2 * interval '1 ms'
         AND EXISTS (SELECT FROM cufflink_repository.adverts WHERE expires_at < now()) AS due`,
      [MISSED_SWEEPS * this.sweepEveryMs, this.#leaseMs],
    );
    return rows[0]?.due ? rows[0].at : undefined;
  }

  async revokeExpired(db: Queryable, before: Date): Promise<ServerName[]> {
    const sql = "DELETE FROM cufflink_repository.adverts WHERE expires_at < $1 RETURNING id, name, address";
    return (await db.query<ServerName>(sql, [before])).rows;
  }
}
