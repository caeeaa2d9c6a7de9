import { partSettings } from "../../lib/part/part.ts";
import { defaultPorts, limitSettings } from "../../lib/settings/common.ts";
import { integer, optional, port, type Values } from "../../lib/settings/setting.ts";

export const relaySettings = {
  ...partSettings,
  port: port("The one port for REST, WebSocket, server-sent events and gRPC", defaultPorts.relay),
  listenFd: optional(integer("A listening socket to inherit, in place of the host and port", 0)),
  maxMessageBytes: limitSettings.maxMessageBytes,
};

export type RelaySettings = Values<typeof relaySettings>;
