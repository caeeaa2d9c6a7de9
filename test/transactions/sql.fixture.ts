import assert from "node:assert/strict";
import pg from "pg";
import { eventually } from "../harness/index.ts";

export async function sql(url: string, text: string, values?: unknown[]): Promise<pg.QueryResultRow[]> {
  const client = new pg.Client(url).on("error", () => {});
  await client.connect();
  return (await client.query(text, values).finally(() => client.end())).rows;
}

/** Asks for a synchronous standby that is not there, and checks that `write` waits for it. */
export async function assertWaitsForStandby<T>(url: string, write: () => Promise<T>): Promise<T> {
  const waiting = () => sql(url, "SELECT pid FROM pg_stat_activity WHERE wait_event = 'SyncRep'");
  const require = async (standby: string): Promise<void> => {
    await sql(url, `ALTER SYSTEM SET synchronous_standby_names = '${standby}'`);
    await sql(url, "SELECT pg_reload_conf()");
  };
  let written: Promise<T> | undefined;
  let ended = false;
  try {
    await require("absent");
    // The setting holds once a commit is seen to wait.
    await eventually(async () => {
      sql(url, "SET synchronous_commit = on; CREATE TEMP TABLE probe ()").catch(() => {});
      return (await waiting()).length > 0;
    });
    const probes = "SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep' AND query NOT LIKE '%probe%'";
    written = write().finally(() => {
      ended = true;
    });
    await eventually(async () => ended || (await sql(url, probes)).length > 0);
    assert.equal(ended, false, "it did not wait for the standby");
  } finally {
    await require("");
    await eventually(async () => (await waiting()).length === 0);
  }
  return written;
}
