import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { AccessChange } from "../../../lib/gen/cufflink/v1/access.ts";
import { Batcher } from "../../../lib/store/batcher.ts";
import type { Queryable, Store } from "../../../lib/store/store.ts";
import type { Hasher } from "../logon/hasher.ts";
import { readAccessRevision, readDirectory, writeDifferences } from "../tables/access.ts";
import { insertAuditEntry, MAX_DETAIL_LENGTH, type NewEntry } from "../tables/audit.ts";
import { applyChange } from "./apply-change.ts";
import { refusal } from "./check-change.ts";
import { type Directory, describe, differences } from "./directory.ts";

const MAX_ATTEMPTS = 10;

export type Author = Pick<NewEntry, "user" | "sessionId" | "action">;

/** The directory in PostgreSQL, and this listener's copy of it. */
export class AccessStore {
  readonly #store: Pick<Store, "query" | "transaction">;
  readonly #hasher: Hasher;
  readonly #maxAuditEntries: number;
  readonly #readers = new Batcher<void, Directory>(async (readers) => {
    const directory = await this.at(this.#store, await readAccessRevision(this.#store));
    return readers.map(() => directory);
  }, Infinity);
  #copy: Directory | undefined;

  constructor(store: Pick<Store, "query" | "transaction">, hasher: Hasher, maxAuditEntries: number) {
    this.#store = store;
    this.#hasher = hasher;
    this.#maxAuditEntries = maxAuditEntries;
  }

  /** With every change that any listener had made before this call. */
  current(): Promise<Directory> {
    return this.#readers.submit();
  }

  /** For a caller that has just read the revision. */
  async at(db: Queryable, revision: number | undefined): Promise<Directory> {
    if (this.#copy === undefined || this.#copy.revision !== revision) this.#copy = await readDirectory(db);
    return this.#copy;
  }

  /** Commits a change together with its record in the audit log. Resolves to a line for each difference. */
  async change(change: AccessChange, author: Author, closedSections: readonly string[] = []): Promise<string[]> {
    // Hashing is slow, so no lock is held meanwhile, and a change that another overtook is worked out again.
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt += 1) {
      const earlier = await this.current();
      const changes = differences(earlier, await applyChange(earlier, change, this.#hasher.rehash));
      const closed = changes.find(({ section }) => closedSections.includes(section));
      if (closed) throw refusal(`the listener's access file sets the section ${closed.section}; change it there`);
      const lines = changes.map(describe);
      if (change.dryRun || changes.length === 0) return lines;
      const written = await this.#store.transaction(async (db) => {
        if (!(await writeDifferences(db, earlier.revision, changes))) return false;
        for (const detail of joinedToFit(lines)) {
          await insertAuditEntry(db, { ...author, detail, outcome: "done" }, this.#maxAuditEntries);
        }
        return true;
      });
      if (written) return lines;
    }
    throw fault("overloaded", "other changes of users and rules keep overtaking this one");
  }
}

/** A large change takes several entries, so that none of it goes unrecorded. */
function joinedToFit(lines: readonly string[]): string[] {
  const details: string[] = [];
  for (const line of lines) {
    const joined = `${details.at(-1)}; ${line}`;
    if (details.length > 0 && joined.length <= MAX_DETAIL_LENGTH) details[details.length - 1] = joined;
    else details.push(line);
  }
  return details;
}
