import pg from "pg";
import { systemClock, within } from "../../lib/time/clock.ts";
import { type Chore, repeatedly } from "../../lib/time/retry.ts";
import { CHANGE_CHANNEL } from "./tables.ts";

const PROBE_EVERY_MS = 1000;
const PROBE_TIMEOUT_MS = 5000;

/** Calls `onHint` soon after any replica commits a change. A hint may be lost, so the caller polls as well. */
export async function listenForChanges(config: pg.ClientConfig, chore: Chore, onHint: () => void): Promise<void> {
  let client: pg.Client | undefined;
  const drop = (): void => {
    client?.end().catch(() => {});
    client = undefined;
  };
  await repeatedly(chore, PROBE_EVERY_MS, async () => {
    try {
      if (client === undefined) {
        client = new pg.Client(config).on("error", () => {}).on("notification", onHint);
        await client.connect();
      }
      // Listening again does nothing on a live connection, and shows up one that has gone silent.
      await within(systemClock, PROBE_TIMEOUT_MS, client.query(`LISTEN ${CHANGE_CHANNEL}`), () => {
        throw new Error("PostgreSQL did not answer");
      });
    } catch (error) {
      drop();
      throw error;
    }
  });
  drop();
}
