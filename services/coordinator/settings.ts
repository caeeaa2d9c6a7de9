import { partSettings } from "../../lib/part/part.ts";
import { defaultPorts, peerSettings, storeSettings } from "../../lib/settings/common.ts";
import { secretSettings } from "../../lib/settings/credentials.ts";
import { integer, milliseconds, port } from "../../lib/settings/setting.ts";

const HOUR_MS = 3_600_000;

export const coordinatorSettings = {
  ...partSettings,
  innerSecret: secretSettings.innerSecret,
  port: port("The port for the handlers", defaultPorts.coordinator),
  databaseUrl: storeSettings.databaseUrl,
  repositories: peerSettings.repositories,
  brokers: peerSettings.brokers,

  orphanAfterMs: milliseconds(
    "How long a prepared branch may wait for its decision before the transaction is rolled back",
    5000,
    100,
    10_000,
  ),
  sweepIntervalMs: milliseconds("The pause between searches of each database for unfinished branches", 1000, 20),
  outcomeRetentionMs: milliseconds("How long after its deadline a transaction can be looked up", HOUR_MS, 100),
  keyRetentionMs: milliseconds(
    "How long after its transaction's deadline an idempotency key is remembered",
    24 * HOUR_MS,
    100,
  ),
  maxOutboxEvents: integer(
    "Committed events that may wait for a broker. Past it, a transaction that posts aborts",
    1_000_000,
    1,
  ),
};
