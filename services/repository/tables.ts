import { createHash } from "node:crypto";
import { asBuffer } from "../../lib/grpc/method.ts";
import { MiB } from "../../lib/limits/defaults.ts";
import { type Encoder, encode } from "../../lib/link/batch.ts";
import type { Queryable, Store } from "../../lib/store/store.ts";

export const CHANGE_CHANNEL = "cufflink_catalog";

/** The work between two turns of the event loop, and the size of a page of an export. */
const PAGE_BYTES = MiB / 2;

/** A message as a row holds it. */
export interface Stored {
  readonly encoded: Buffer;
  readonly digest: string;
}

export function stored<Message>(codec: Encoder<Message>, message: Message): Stored {
  const encoded = asBuffer(encode(codec, message));
  return { encoded, digest: createHash("sha256").update(encoded).digest("base64url") };
}

/** Runs a transaction in which no other writer runs. `work` calls `changed` if it wrote anything. */
export function changeCatalog<T>(store: Store, work: (db: Queryable, changed: () => void) => Promise<T>): Promise<T> {
  return store.transaction(async (db) => {
    // At a stricter level, what the last holder of the lock wrote would stay out of sight.
    await db.query("SET TRANSACTION ISOLATION LEVEL READ COMMITTED");
    await db.query("SELECT FROM cufflink_repository.catalog FOR UPDATE");
    let dirty = false;
    const result = await work(db, () => {
      dirty = true;
    });
    if (dirty) await db.query(`UPDATE cufflink_repository.catalog SET version = DEFAULT; NOTIFY ${CHANGE_CHANNEL}`);
    return result;
  });
}

/** Cuts a list into pages of bounded size. An item that is larger than a page gets one of its own. */
export function* pagesOf<Item>(items: Iterable<Item>, bytesOf: (item: Item) => number): Generator<Item[], void> {
  let page: Item[] = [];
  let bytes = 0;
  for (const item of items) {
    if (page.length > 0 && bytes + bytesOf(item) > PAGE_BYTES) {
      yield page;
      page = [];
      bytes = 0;
    }
    page.push(item);
    bytes += bytesOf(item);
  }
  if (page.length > 0) yield page;
}
