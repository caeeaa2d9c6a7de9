import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { DiscardRequest, FailingCall, Trigger, TriggerState } from "../../../lib/gen/cufflink/v1/broker.ts";
import type { Queryable } from "../../../lib/store/store.ts";

const MAX_TRIGGERS = 256;
const MAX_LISTED_FAILURES = 20;

export interface StoredTrigger extends Trigger {
  readonly id: string;
  readonly cursor: string;
  /** It has a call to make now. */
  readonly due: boolean;
}

/** The triggers, as admins change and see them. */
export class Registry {
  readonly #store: Queryable;

  constructor(store: Queryable) {
    this.#store = store;
  }

  async all(): Promise<StoredTrigger[]> {
    const { rows } = await this.#store.query<StoredTrigger>(
      `SELECT id, name, expression, filter, service, cursor,
              EXISTS (SELECT FROM cufflink_broker.calls WHERE trigger_id = t.id AND due_at <= now()) AS due
       FROM cufflink_broker.triggers t`,
    );
    return rows;
  }

  async add({ name, expression, filter, service }: Trigger, cursor: string): Promise<void> {
    await this.#store.query(
      `INSERT INTO cufflink_broker.triggers (name, expression, filter, service, cursor)
       SELECT $1, $2, $3, $4, $5 WHERE (SELECT count(*) FROM cufflink_broker.triggers) < $6
       ON CONFLICT (name) DO NOTHING`,
      [name, expression, filter, service, cursor, MAX_TRIGGERS],
    );
    const stored = (await this.all()).find((trigger) => trigger.name === name);
    if (stored === undefined) throw fault("too-large", `there may be at most ${MAX_TRIGGERS} triggers`);
    if (stored.expression !== expression || stored.filter !== filter || stored.service !== service) {
      throw fault("trigger-exists", `the trigger ${JSON.stringify(name)} is defined otherwise; remove it first`);
    }
  }

  async remove(name: string): Promise<void> {
    const { rowCount } = await this.#store.query("DELETE FROM cufflink_broker.triggers WHERE name = $1", [name]);
    if (rowCount === 0) throw fault("unknown-trigger", `there is no trigger ${JSON.stringify(name)}`);
  }

  async discard({ trigger, eventId }: DiscardRequest): Promise<void> {
    const { rowCount } = await this.#store.query(
      `DELETE FROM cufflink_broker.calls c USING cufflink_broker.triggers t
       WHERE t.name = $1 AND c.trigger_id = t.id AND c.event_id = $2`,
      [trigger, eventId],
    );
    if (rowCount !== 0) return;
    throw fault("unknown-trigger", `no trigger ${JSON.stringify(trigger)} has a call for ${JSON.stringify(eventId)}`);
  }

  async states(): Promise<TriggerState[]> {
    const { rows } = await this.#store.query<Trigger & Omit<TriggerState, "trigger" | "failures"> & { id: string }>(
      `SELECT t.id, name, expression, filter, service, last_gap AS "lastGap",
              count(c.id)::integer AS waiting, (count(*) FILTER (WHERE attempts > 0))::integer AS failing
       FROM cufflink_broker.triggers t LEFT JOIN cufflink_broker.calls c ON c.trigger_id = t.id
       GROUP BY t.id ORDER BY name`,
    );
    const failures = await this.#oldestFailures();
    return rows.map(({ id, waiting, failing, lastGap, ...trigger }) => ({
      trigger,
      waiting,
      failing,
      lastGap,
      failures: failures.filter(({ triggerId }) => triggerId === id),
    }));
  }

  async #oldestFailures(): Promise<(FailingCall & { triggerId: string })[]> {
    const { rows } = await this.#store.query<Omit<FailingCall, "eventName"> & { triggerId: string; name: Buffer }>(
      `SELECT t.id AS "triggerId", event_id AS "eventId", event_name AS name, attempts, error,
              greatest(0, extract(epoch FROM due_at - now()) * 1000)::float8 AS "nextAttemptInMs"
       FROM cufflink_broker.triggers t, LATERAL (
         SELECT * FROM cufflink_broker.calls WHERE trigger_id = t.id AND attempts > 0 ORDER BY id LIMIT $1
       ) c ORDER BY c.id`,
      [MAX_LISTED_FAILURES],
    );
    return rows.map(({ name, ...failure }) => ({ ...failure, eventName: name.toString() }));
  }
}
