import { MiB } from "../../lib/limits/defaults.ts";
import { partSettings } from "../../lib/part/part.ts";
import { defaultPorts, limitSettings, storeSettings } from "../../lib/settings/common.ts";
import { secretSettings } from "../../lib/settings/credentials.ts";
import { integer, milliseconds, optional, port, text, type Values } from "../../lib/settings/setting.ts";

const HOUR_MS = 3_600_000;
const { maxEventBytes, maxNameLength, maxExpressionLength, maxDepth, callTimeoutMs } = limitSettings;

export const brokerSettings = {
  ...partSettings,
  innerSecret: secretSettings.innerSecret,
  port: port("The port for the other parts", defaultPorts.broker),
  ...storeSettings,
  natsTlsDir: optional(
    text("For TLS to NATS: a folder with ca.crt, and with tls.crt and tls.key if NATS asks for a certificate", "DIR"),
  ),
  eventRetentionMs: milliseconds("How long events are kept for replay", 24 * HOUR_MS, 1000, 10 * 365 * 24 * HOUR_MS),
  eventRetentionBytes: integer("How many bytes of events are kept for replay", 1024 * MiB, MiB),
  eventReplicas: integer("How many servers of a NATS cluster hold the events", 1, 1, 5),
  duplicateWindowMs: milliseconds(
    "How long NATS remembers the id of a post; an older copy is looked for in the stream",
    120_000,
    100,
  ),
  maxTriggerBacklog: integer("Calls that may wait for one trigger; further events wait in the stream", 10_000, 1),
  maxEventBytes,
  maxNameLength,
  maxExpressionLength,
  maxDepth,
  callTimeoutMs,
};

export type BrokerSettings = Values<typeof brokerSettings>;
