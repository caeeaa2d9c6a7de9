import { partSettings } from "../../lib/part/part.ts";
import { defaultPorts, limitSettings, peerSettings, storeSettings } from "../../lib/settings/common.ts";
import { secretSettings } from "../../lib/settings/credentials.ts";
import { milliseconds, port } from "../../lib/settings/setting.ts";

export const repositorySettings = {
  ...partSettings,
  innerSecret: secretSettings.innerSecret,
  serverSecret: secretSettings.serverSecret,
  port: port("The port to listen on", defaultPorts.repository),
  databaseUrl: storeSettings.databaseUrl,
  brokers: peerSettings.brokers,
  maxNameLength: limitSettings.maxNameLength,
  maxDepth: limitSettings.maxDepth,
  leaseMs: milliseconds("How long a server stays in the catalog without renewing its advert", 10_000, 500),
};
