import { on } from "node:events";
import { BlockList, isIPv6 } from "node:net";
import { SecurityLevel } from "../../../lib/gen/cufflink/v1/session.ts";
import type { Membership } from "../../../lib/part/membership.ts";
import { SettingsError } from "../../../lib/settings/read.ts";

const loopback = new BlockList();
loopback.addSubnet("127.0.0.0", 8);
loopback.addAddress("::1", "ipv6");

export function isLoopback(address: string): boolean {
  return loopback.check(address, isIPv6(address) ? "ipv6" : "ipv4");
}

/** Rejects as soon as a listener says that the level is none, now or later. */
export async function forbidLevelNone(membership: Membership, address: string): Promise<void> {
  const rosters = on(membership, "roster");
  while (membership.roster?.security !== SecurityLevel.NONE) await rosters.next();
  throw new SettingsError(
    `at the security level none, anyone who reaches ${address} could call every exported service: ` +
      "choose another level, listen on loopback, or set --open-to-anyone true",
  );
}
