import { defaultLimits, MiB } from "../limits/defaults.ts";
import { DEFAULT_HEARTBEAT_MS } from "../link/link.ts";
import { LOG_LEVELS } from "../log/logger.ts";
import { mutualTlsDir } from "./credentials.ts";
import { addresses, choice, integer, milliseconds, optional, port, secret, text } from "./setting.ts";

/** The ports that the parts take unless told otherwise, so that they find each other on one machine. */
export const defaultPorts = {
  relay: 8080,
  adapter: 7400,
  listener: 7401,
  repository: 7402,
  coordinator: 7403,
  broker: 7404,
} as const;

/** For every part and app server. */
export const processSettings = {
  host: text("The address to listen on", "HOST", "127.0.0.1"),
  advertiseHost: optional(text("The address at which others reach this process, if not the one it listens on", "HOST")),
  mutualTlsDir,
  opsPort: optional(port("The plain HTTP port for probes and metrics; unless set, there is none", 0)),
  logLevel: choice("The least level that is logged", LOG_LEVELS, "info"),
  heartbeatMs: milliseconds(
    "The heartbeat between parts; three missed ones end a connection",
    DEFAULT_HEARTBEAT_MS,
    50,
  ),
  drainTimeoutMs: milliseconds("How long open work may take to finish after SIGTERM", 330_000),
};

export const peerSettings = {
  listeners: addresses("Where the listeners are", `127.0.0.1:${defaultPorts.listener}`),
  repositories: addresses("Where the repositories are", `127.0.0.1:${defaultPorts.repository}`),
  coordinators: addresses("Where the coordinators are", `127.0.0.1:${defaultPorts.coordinator}`),
  brokers: addresses("Where the brokers are", `127.0.0.1:${defaultPorts.broker}`),
};

export const storeSettings = {
  databaseUrl: secret(text("The PostgreSQL database that holds Cufflink's own tables", "URL")),
  natsUrl: secret(text("The NATS server, with JetStream, that holds the events", "URL")),
};

/** Parts that share a limit need the same value. */
export const limitSettings = {
  maxMessageBytes: integer("The size of a request or a reply", defaultLimits.maxMessageBytes, 1024, 24 * MiB),
  maxEventBytes: integer("The size of an event", defaultLimits.maxEventBytes, 1024, 8 * MiB),
  maxDefinitionsBytes: integer("The size of a definitions file", defaultLimits.maxDefinitionsBytes, 1024, 120 * MiB),
  maxNameLength: integer(
    "Characters in the name of a service, package, field or event",
    defaultLimits.maxNameLength,
    1,
    1024,
  ),
  maxDepth: integer("The nesting of buffers, of calls, and of a filter", defaultLimits.maxDepth, 1, 40),
  maxExpressionLength: integer(
    "Characters in an event expression or a filter",
    defaultLimits.maxExpressionLength,
    1,
    4096,
  ),
  maxCallsInFlight: integer("Calls in flight for one session", defaultLimits.maxCallsInFlight, 1),
  maxSubscriptions: integer("Subscriptions for one session", defaultLimits.maxSubscriptions, 1),
  maxClientQueueBytes: integer(
    "Bytes queued for one slow client before it is cut off",
    defaultLimits.maxClientQueueBytes,
    64 * 1024,
  ),
  callTimeoutMs: milliseconds("The time for a call: the default and the most", defaultLimits.callTimeoutMs),
  transactionTimeoutMs: milliseconds(
    "The time for a transaction that asks for none",
    defaultLimits.transactionTimeoutMs,
  ),
  maxTransactionTimeoutMs: milliseconds(
    "The most time for a transaction",
    defaultLimits.maxTransactionTimeoutMs,
    1,
    3_600_000,
  ),
};
