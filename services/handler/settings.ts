import { partSettings } from "../../lib/part/part.ts";
import { limitSettings, peerSettings } from "../../lib/settings/common.ts";
import { secretSettings } from "../../lib/settings/credentials.ts";
import { integer, milliseconds, port, type Values } from "../../lib/settings/setting.ts";

export const handlerSettings = {
  ...partSettings,
  innerSecret: secretSettings.innerSecret,
  relaySecret: secretSettings.relaySecret,
  adapterSecret: secretSettings.adapterSecret,
  ...peerSettings,
  ...limitSettings,
  port: port("The port that relays reach it on; 0 takes a free one", 0),
  maxSessionRate: integer("Requests a second from one session", 50_000, 1),
  clientHeartbeatMs: milliseconds("The heartbeat to clients; three missed ones end a connection", 10_000, 100),
  acknowledgeTimeoutMs: milliseconds("How long a notification waits for its acknowledgement", 10_000),
  leaveGraceMs: milliseconds("How long a client that was asked to go away may stay with nothing open", 10_000, 0),
  serverHandoverMs: milliseconds("How long calls wait for the successor of a server that has drained", 5000, 0),
};

export type HandlerSettings = Values<typeof handlerSettings>;
