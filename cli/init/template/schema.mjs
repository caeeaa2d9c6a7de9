import pg from "pg";

/** Runs statements that are safe to repeat, such as CREATE TABLE IF NOT EXISTS, in one transaction. */
export async function applySchema(url, statements) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    // Replicas that start together take turns.
    await client.query(`SELECT pg_advisory_xact_lock(hashtext('schema')); ${statements}`);
  } finally {
    await client.end();
  }
}
