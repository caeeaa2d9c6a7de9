import { callErrors } from "./calls.ts";
import { definitionErrors } from "./definitions.ts";
import type { CatalogueEntry } from "./entry.ts";
import { eventErrors } from "./events.ts";
import { sessionErrors } from "./sessions.ts";
import { transactionErrors } from "./transactions.ts";

const entries = { ...callErrors, ...sessionErrors, ...transactionErrors, ...eventErrors, ...definitionErrors };

export type Reason = keyof typeof entries;

/** Every way in which a request can fail. */
export const catalogue: Readonly<Record<Reason, CatalogueEntry>> = entries;

/** A reason from the wire may be one that this release does not know. */
export function entryFor(reason: string): CatalogueEntry | undefined {
  return Object.hasOwn(catalogue, reason) ? catalogue[reason as Reason] : undefined;
}
