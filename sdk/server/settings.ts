import { MiB } from "../../lib/limits/defaults.ts";
import { limitSettings, peerSettings, processSettings } from "../../lib/settings/common.ts";
import { secretSettings } from "../../lib/settings/credentials.ts";
import { readSettings, SettingsError, variableOf } from "../../lib/settings/read.ts";
import { integer, milliseconds, port, type Values } from "../../lib/settings/setting.ts";

export const serverSettings = {
  ...processSettings,
  port: port("The port to listen on; 0 takes a free one", 0),
  serverSecret: secretSettings.serverSecret,
  repositories: peerSettings.repositories,
  concurrency: integer("Calls that run at once, at each depth of nesting", 256, 1),
  maxQueuedCalls: integer("Calls that wait for their turn, at each depth of nesting", 10_000),
  maxQueuedBytes: integer("Bytes of the calls that wait, at each depth of nesting", 64 * MiB),
  abandonAfterMs: milliseconds("How long a call that was told to stop may keep its slot", 5000),
  maxMessageBytes: limitSettings.maxMessageBytes,
  maxEventBytes: limitSettings.maxEventBytes,
  maxNameLength: limitSettings.maxNameLength,
  maxDepth: limitSettings.maxDepth,
  callTimeoutMs: limitSettings.callTimeoutMs,
};

export type ServerSettings = Values<typeof serverSettings>;

/** An option wins over its variable, and passes the same checks. */
export function settingsFrom(options: Partial<ServerSettings>, env: NodeJS.ProcessEnv): ServerSettings {
  const merged = { ...env };
  for (const [key, { schema, secret }] of Object.entries(serverSettings)) {
    const option = options[key as keyof ServerSettings];
    if (option === undefined) continue;
    const problem = schema.safeParse(String(option)).error?.issues[0]?.message;
    const shown = secret ? "" : `, not ${JSON.stringify(option)}`;
    if (problem !== undefined) throw new SettingsError(`the option ${key} ${problem}${shown}`);
    merged[variableOf(key)] = String(option);
  }
  return readSettings(serverSettings, merged);
}
