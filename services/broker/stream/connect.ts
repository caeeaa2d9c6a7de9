import { existsSync } from "node:fs";
import { join } from "node:path";
import { type ConnectionOptions, connect, type NatsConnection, type TlsOptions } from "@nats-io/transport-node";
import { messageOf } from "../../../lib/errors/cufflink-error.ts";
import { SettingsError } from "../../../lib/settings/read.ts";

const CONNECT_TIMEOUT_MS = 5000;
const PING_INTERVAL_MS = 2000;
const MAX_UNANSWERED_PINGS = 3;

/** Reads `nats://user:password@host:port`, `nats://token@host` or `tls://...`, or several with commas. */
export function natsOptions(urls: string, tlsDir?: string): ConnectionOptions {
  const tls = tlsDir === undefined ? undefined : tlsFilesIn(tlsDir);
  try {
    const all = urls.split(/,\s*(?=\w+:\/\/)/).map((url) => new URL(url));
    if (!all.every(({ protocol, host }) => /^(nats|tls):$/.test(protocol) && host !== "")) throw new Error();
    const first = all[0] as URL;
    const [user, pass] = [first.username, first.password].map(decodeURIComponent);
    return {
      servers: all.map(({ host }) => host),
      ...(pass ? { user, pass } : user ? { token: user } : {}),
      ...(tls || first.protocol === "tls:" ? { tls: tls ?? {} } : {}),
    };
  } catch {
    // The cause would show the URL, and with it the password.
    throw new SettingsError("CUFFLINK_NATS_URL must be nats://[user:password@]host:port, or the same with tls://");
  }
}

/** The client reads them at each connection, so a renewed certificate needs no restart. */
function tlsFilesIn(folder: string): TlsOptions {
  const [caFile, certFile, keyFile] = [join(folder, "ca.crt"), join(folder, "tls.crt"), join(folder, "tls.key")];
  if (!existsSync(caFile)) throw new SettingsError(`CUFFLINK_NATS_TLS_DIR must hold ca.crt, and there is no ${caFile}`);
  return existsSync(certFile) ? { caFile, certFile, keyFile } : { caFile };
}

export function connectToNats(options: ConnectionOptions): Promise<NatsConnection> {
  return connect({
    ...options,
    name: "cufflink-broker",
    timeout: CONNECT_TIMEOUT_MS,
    pingInterval: PING_INTERVAL_MS,
    maxPingOut: MAX_UNANSWERED_PINGS,
    noAsyncTraces: true,
    // The broker reconnects by itself, without limit, because it must check the stream again each time.
    reconnect: false,
  }).catch((cause) => {
    throw new Error(`NATS at ${options.servers}: ${messageOf(cause)}`, { cause });
  });
}
