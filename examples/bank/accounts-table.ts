import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";

const ACCOUNTS_PER_BRANCH = 1000;
const CONNECT_TIMEOUT_MS = 3000;
const RETRY_AFTER_MS = 500;

/** Opens the branch's accounts at its first start. Waits for a database that is not up yet. */
export async function ensureAccounts(url: string, firstAccount: number): Promise<void> {
  for (let reported = ""; ; await sleep(RETRY_AFTER_MS)) {
    const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
    // The query that is under way reports a broken connection too.
    client.on("error", () => {});
    try {
      await client.connect();
      return await createIfAbsent(client, firstAccount);
    } catch (error) {
      if (String(error) !== reported) console.error(`waiting for the bank's database: ${error}`);
      reported = String(error);
    } finally {
      await client.end();
    }
  }
}

async function createIfAbsent(client: pg.Client, firstAccount: number): Promise<void> {
  await client.query("BEGIN");
  // Replicas that start together take turns.
  await client.query("SELECT pg_advisory_xact_lock(hashtext('bank accounts'))");
  // A table that exists is not touched: a prepared transaction may hold its rows until this server is up.
  const { rowCount } = await client.query(
    "SELECT FROM pg_tables WHERE schemaname = current_schema AND tablename = 'accounts'",
  );
  if (rowCount === 0) {
    await client.query(
      "CREATE TABLE accounts (id integer PRIMARY KEY, balance numeric(30, 2) NOT NULL CHECK (balance >= 0))",
    );
    await client.query("INSERT INTO accounts SELECT id, 1000.00 FROM generate_series($1::integer, $2) AS id", [
      firstAccount,
      firstAccount + ACCOUNTS_PER_BRANCH - 1,
    ]);
  }
  await client.query("COMMIT");
}
