import { logSettings } from "../../lib/log/access-log.ts";
import { partSettings } from "../../lib/part/part.ts";
import { defaultPorts } from "../../lib/settings/common.ts";
import { secretSettings } from "../../lib/settings/credentials.ts";
import { port } from "../../lib/settings/setting.ts";

export const adapterSettings = {
  ...partSettings,
  adapterSecret: secretSettings.adapterSecret,
  relaySecret: secretSettings.relaySecret,
  port: port("The one port that relays need", defaultPorts.adapter),
  ...logSettings,
};
