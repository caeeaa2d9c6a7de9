import { LOG_LEVELS } from "../../lib/log/logger.ts";
import { defaultPorts, processSettings, storeSettings } from "../../lib/settings/common.ts";
import { choice, integer, list, optional, port, secret, text, type Values } from "../../lib/settings/setting.ts";
import { listenerSettings } from "../../services/listener/settings.ts";

const MAX_REPLICAS = 8;

/** Fits PostgreSQL's 63 bytes, and the name of a variable. */
const DATABASE_NAME = /^[a-z][a-z0-9_]{0,62}$/;
/** The database, or its variable, is already PostgreSQL's, Cufflink's or the example's. */
const TAKEN_NAME = /^(postgres|template[01]|cufflink(_.*)?|embedded|bank_[12]0000)$/;

export const upSettings = {
  port: port("The relay's port; 0 picks a free one", defaultPorts.relay),
  data: text("The folder that keeps the data between runs", "DIR", ".cufflink"),
  databases: optional(
    list(
      "Databases to keep for your services in the embedded PostgreSQL; `env` gets NAME_DATABASE_URL for each",
      "NAME",
      (name) => DATABASE_NAME.test(name) && !TAKEN_NAME.test(name),
      "a name that Cufflink and PostgreSQL do not use, of at most 63 of a-z, 0-9 and _ with a letter first",
    ),
  ),
  replicas: integer(
    "Processes of the listener, repository, coordinator, broker and each example server",
    1,
    1,
    MAX_REPLICAS,
  ),
  multiplex: listenerSettings.multiplex,
  minHandlers: listenerSettings.minHandlers,
  maxHandlers: listenerSettings.maxHandlers,
  security: listenerSettings.security,
  certificates: optional(text("For mutual TLS: a folder that holds the folders inner, relay and server", "DIR")),
  publicTlsDir: optional(
    text(
      "For TLS at the relay: a folder with tls.key and a tls.crt for 127.0.0.1, which CUFFLINK_CA_FILE may vouch for",
      "DIR",
    ),
  ),
  logLevel: choice("The least level that the parts log", LOG_LEVELS, "warn"),
  drainTimeoutMs: processSettings.drainTimeoutMs,
  adminPassword: secret(optional(text('The password of the user "admin"; generated unless set', "PASSWORD"))),
  appPassword: listenerSettings.appPassword,
  databaseUrl: optional({
    ...storeSettings.databaseUrl,
    description: "A PostgreSQL to use in place of the embedded one",
  }),
  natsUrl: optional({
    ...storeSettings.natsUrl,
    description: "A NATS with JetStream to use in place of the embedded one",
  }),
};

export type UpSettings = Values<typeof upSettings>;
