import { join } from "node:path";
import { packagePath } from "../../../lib/part/package.ts";

/** Has a folder for each release that has a dump. */
export const DUMPS = packagePath("test", "compatibility", "dumps");

/** What a dump's `notes.json` holds: what its users would have kept, and what a restore must replace. */
export interface Notes {
  readonly dumpedAtMs: number;
  /** The id of the ledger's database as a resource. */
  readonly resource: string;
  /** Of Kim's session. */
  readonly token: string;
  /** Kim, as the owner of transactions. */
  readonly owner: string;
  /** "third" is decided, its branch is still prepared, and its event is in the outbox. */
  readonly transactions: Readonly<Record<"first" | "second" | "third", string>>;
  readonly events: Readonly<Record<"first" | "second", string>>;
}

/** Where a NATS server that was given this folder keeps its streams. */
export function streamsIn(natsFolder: string): string {
  return join(natsFolder, "nats", "jetstream", "$G", "streams");
}
