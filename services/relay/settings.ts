import proxyAddr from "@fastify/proxy-addr";
import { MiB } from "../../lib/limits/defaults.ts";
import { logSettings } from "../../lib/log/access-log.ts";
import { partSettings } from "../../lib/part/part.ts";
import { defaultPorts, limitSettings } from "../../lib/settings/common.ts";
import { secretSettings } from "../../lib/settings/credentials.ts";
import {
  addresses,
  choice,
  integer,
  list,
  milliseconds,
  optional,
  port,
  text,
  toggle,
  type Values,
} from "../../lib/settings/setting.ts";

export const relaySettings = {
  ...partSettings,
  relaySecret: secretSettings.relaySecret,
  port: port("The one port for REST, WebSocket, server-sent events and gRPC", defaultPorts.relay),
  listenFd: optional(integer("A listening socket to inherit, in place of the host and port", 0)),
  administration: choice("With closed, nobody has the admin role through this relay", ["open", "closed"], "open"),
  maxMessageBytes: limitSettings.maxMessageBytes,
  adapters: optional(addresses("Where the adapters are; with them the relay dials no listener or handler itself")),
  publicTlsDir: optional(text("A folder with tls.crt and tls.key; with it the port speaks only TLS", "DIR")),
  hstsMaxAgeS: integer(
    "With TLS, the seconds for which browsers must use nothing else; 0 sends no such header",
    31_536_000,
  ),
  ...logSettings,
  appFolder: optional(text("A folder of web pages to serve at /app/, to anyone", "DIR")),

  openToAnyone: toggle("Allow listening beyond loopback at the security level none", false),
  allowedOrigins: optional(
    list("Other sites whose pages may use the relay", "ORIGIN", isOrigin, "* or such as https://app.example.com"),
  ),
  allowedHosts: optional(
    list(
      "The names that it answers to, besides localhost and addresses; unless set, none on loopback at the level none, and else any",
      "NAME",
      (name) => /^(\*|[\da-z_.-]+)$/.test(name),
      "* or a host name in lower case",
    ),
  ),
  trustedProxies: optional(
    list("The proxies whose X-Forwarded-For is believed", "CIDR", isNetwork, "an address or such as 10.0.0.0/8"),
  ),

  maxConnections: integer("Connections, and gRPC calls that are open", 50_000, 1),
  maxSourceConnections: integer("The same from one source", 20_000, 1),
  maxPendingConnections: integer("Connections that have not logged on; one source may have a quarter", 16_384, 1),
  maxReceivingBytes: integer("Bytes of large requests that it holds; one source may have a quarter", 512 * MiB, MiB),
  maxSourceRate: integer("HTTP requests and gRPC calls a second from one source", 50_000, 1),
  requestTimeoutMs: milliseconds("How long a client may take to send one request", 60_000),
};

export type RelaySettings = Values<typeof relaySettings>;

function isOrigin(text: string): boolean {
  return text === "*" || (URL.canParse(text) && new URL(text).origin === text);
}

function isNetwork(text: string): boolean {
  try {
    return Boolean(proxyAddr.compile(text));
  } catch {
    return false;
  }
}
