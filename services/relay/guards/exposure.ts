import { on } from "node:events";
import { SecurityLevel } from "../../../lib/gen/cufflink/v1/session.ts";
import type { Membership } from "../../../lib/part/membership.ts";
import { SettingsError } from "../../../lib/settings/read.ts";

/** Rejects as soon as a listener says that the level is none, now or later. */
export async function forbidLevelNone(membership: Membership, address: string): Promise<void> {
  const rosters = on(membership, "roster");
  while (membership.roster?.security !== SecurityLevel.NONE) await rosters.next();
  throw new SettingsError(
    `at the security level none, anyone who reaches ${address} could call every exported service: ` +
      "choose another level, listen on loopback, or set --open-to-anyone true",
  );
}
