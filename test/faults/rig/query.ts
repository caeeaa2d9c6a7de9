import pg from "pg";
import type { TestPostgres } from "../../harness/index.ts";

/** On a connection of its own, so that it does not matter what has happened to the server since the last. */
export async function query(database: TestPostgres, text: string): Promise<unknown[]> {
  const client = new pg.Client(database.url()).on("error", () => {});
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}
