import { openSync } from "node:fs";
import { type DestinationStream, destination } from "pino";
import { messageOf } from "../errors/cufflink-error.ts";
import { MiB } from "../limits/defaults.ts";
import { SettingsError } from "../settings/read.ts";

/** Lines that wait for a slow reader or a full disk. Further ones are dropped, because calls come first. */
const MAX_UNWRITTEN_BYTES = 16 * MiB;
const OWNER_AND_GROUP = 0o640;

/** `where` is "stdout", "stderr" or a file to append to. */
export function openDestination(where: string, { sync }: { sync: boolean }): DestinationStream {
  return destination({ fd: descriptorOf(where), sync, maxLength: MAX_UNWRITTEN_BYTES }).on("error", () => {});
}

function descriptorOf(where: string): number {
  if (where === "stdout") return 1;
  if (where === "stderr") return 2;
  try {
    return openSync(where, "a", OWNER_AND_GROUP);
  } catch (cause) {
    throw new SettingsError(`cannot write a log to ${where}: ${messageOf(cause)}`, { cause });
  }
}
