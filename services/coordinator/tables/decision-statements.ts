const SCHEMA = "cufflink_coordinator";

/** The moment that lies this parameter's milliseconds back. */
export function ago(parameter: string): string {
  return `(now() - ${parameter}::float8 * interval '1 millisecond')`;
}

export function msSince(column: string): string {
  return `greatest(0, extract(epoch FROM now() - ${column})::float8 * 1000)`;
}

/** Rows go in by id, so that two batches cannot deadlock. The horizon guards against a clock that is set back. */
export const DECIDE = `WITH won AS (
    INSERT INTO ${SCHEMA}.decisions (id, verdict)
    SELECT proposal.id,
      CASE WHEN proposal.id > greatest(horizon, ${SCHEMA}.id_at(clock_timestamp())) THEN verdict ELSE 'abort' END
    FROM unnest($1::text[], $2::text[]) AS proposal (id, verdict), ${SCHEMA}.installation
    ORDER BY proposal.id COLLATE "C"
    ON CONFLICT DO NOTHING RETURNING id, verdict
  ), accepted AS (
    SELECT id FROM won WHERE verdict <> 'abort'
  ), branches AS (
    INSERT INTO ${SCHEMA}.branches (transaction_id, resource)
    SELECT id, resource FROM unnest($3::text[], $4::text[]) AS branch (id, resource) JOIN accepted USING (id)
  ), events AS (
    INSERT INTO ${SCHEMA}.outbox (transaction_id, encoded)
    SELECT id, encoded FROM unnest($5::text[], $6::bytea[]) WITH ORDINALITY AS event (id, encoded, place)
      JOIN accepted USING (id) ORDER BY place
  ), receipts AS (
    UPDATE ${SCHEMA}.claims SET receipt = given.receipt
    FROM unnest($7::text[], $8::bytea[]) AS given (id, receipt) JOIN accepted USING (id)
    WHERE transaction_id = ANY ($7) AND transaction_id = id
  ) SELECT id FROM accepted`;

/** An abort at or below the horizon may have been written after the real decision was dropped. */
export const READ = `SELECT asked.id AS "transactionId",
    CASE WHEN verdict <> 'abort' THEN verdict
      WHEN asked.id <= horizon THEN 'expired'
      WHEN verdict = 'abort' THEN verdict
      WHEN asked.id COLLATE "C" < ${SCHEMA}.id_at(now()) THEN 'overdue'
      ELSE 'undecided' END AS verdict,
    ${msSince("decided_at")} AS "ageMs",
    (SELECT coalesce(json_agg(json_build_object('resource', resource, 'state', state) ORDER BY resource), '[]')
      FROM ${SCHEMA}.branches WHERE transaction_id = asked.id) AS branches,
    (SELECT min(refusal) FROM ${SCHEMA}.outbox WHERE transaction_id = asked.id AND refusal IS NOT NULL) AS refusal
  FROM unnest($1::text[]) WITH ORDINALITY AS asked (id, place) CROSS JOIN ${SCHEMA}.installation
    LEFT JOIN ${SCHEMA}.decisions ON decisions.id = asked.id
  ORDER BY place`;

/** This and ABANDON both take the branch's row first, so only one of them settles a delegated decision. */
export const CONFIRM = `WITH done AS (
    UPDATE ${SCHEMA}.branches SET state = 'done'
    FROM unnest($1::text[], $2::text[]) AS given (id, resource)
    WHERE transaction_id = id AND branches.resource = given.resource AND state = 'pending' RETURNING id
  ) UPDATE ${SCHEMA}.decisions SET verdict = 'commit' WHERE id = ANY (ARRAY(SELECT id FROM done)) AND verdict = 'delegated'`;

export const ABANDON = `WITH gone AS (
    DELETE FROM ${SCHEMA}.branches WHERE transaction_id = $1 AND state = 'pending'
      AND EXISTS (SELECT FROM ${SCHEMA}.decisions WHERE id = $1 AND verdict = 'delegated') RETURNING 1
  ) UPDATE ${SCHEMA}.decisions SET verdict = 'abort' WHERE id = $1 AND EXISTS (SELECT FROM gone)`;

export const FLAG = {
  "heuristic-rollback": `UPDATE ${SCHEMA}.branches SET state = 'heuristic-rollback'
    WHERE transaction_id = $1 AND resource = $2 AND state = 'pending'`,
  "heuristic-commit": `INSERT INTO ${SCHEMA}.branches (transaction_id, resource, state)
    VALUES ($1, $2, 'heuristic-commit') ON CONFLICT DO NOTHING`,
} as const;

const DECIDED_AT = `(SELECT decided_at FROM ${SCHEMA}.decisions WHERE id = transaction_id)`;

export const BRANCHES_IN = `SELECT transaction_id AS id FROM ${SCHEMA}.branches
  WHERE resource = $1 AND state = $2 AND ($3::float8 = 0 OR ${DECIDED_AT} NOT BETWEEN ${ago("$3")} AND clock_timestamp())
  ORDER BY transaction_id LIMIT $4`;

export const WITHOUT_BRANCH_IN = `SELECT unnest($2::text[]) AS id
  EXCEPT SELECT transaction_id FROM ${SCHEMA}.branches WHERE resource = $1 AND transaction_id = ANY ($2)`;

export const DROP_BRANCHES = `DELETE FROM ${SCHEMA}.branches WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM ${SCHEMA}.branches WHERE resource = $1 AND transaction_id = ANY ($2) AND state = 'done'
    FOR UPDATE SKIP LOCKED))`;

export const TAKE_OVERDUE = `UPDATE ${SCHEMA}.branches SET announced = true WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM ${SCHEMA}.branches WHERE state = 'pending' AND NOT announced AND ${DECIDED_AT} < ${ago("$1")}
    LIMIT $2 FOR UPDATE SKIP LOCKED))
  RETURNING transaction_id AS "transactionId", resource`;

export const PURGE = `WITH gone AS (
    DELETE FROM ${SCHEMA}.decisions WHERE id = ANY (ARRAY(
      SELECT id FROM ${SCHEMA}.decisions WHERE id < ${SCHEMA}.id_at(${ago("$1")})
        AND NOT EXISTS (SELECT FROM ${SCHEMA}.branches WHERE transaction_id = id)
        AND NOT EXISTS (SELECT FROM ${SCHEMA}.outbox WHERE transaction_id = id AND refusal IS NOT NULL)
      ORDER BY id LIMIT $2 FOR UPDATE SKIP LOCKED)) RETURNING id
  ), raised AS (
    UPDATE ${SCHEMA}.installation SET horizon = last FROM (SELECT max(id) AS last FROM gone) AS dropped WHERE last > horizon
  ) SELECT count(*)::int AS count FROM gone`;

export const UNFINISHED = `SELECT transaction_id AS id FROM ${SCHEMA}.branches WHERE state <> 'done'
  UNION SELECT transaction_id FROM ${SCHEMA}.outbox WHERE refusal IS NOT NULL ORDER BY id LIMIT $1`;

export const DISMISS = `WITH dropped AS (DELETE FROM ${SCHEMA}.outbox WHERE transaction_id = $1 AND refusal IS NOT NULL)
  UPDATE ${SCHEMA}.branches SET state = 'done' WHERE transaction_id = $1 AND state LIKE 'heuristic-%'`;
