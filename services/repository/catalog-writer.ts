import type { BufferInput } from "../../lib/buffers/values.ts";
import { fault } from "../../lib/errors/cufflink-error.ts";
import type {
  AdvertiseRequest,
  EditRequest,
  Lease,
  LoadRequest,
  LoadSummary,
} from "../../lib/gen/cufflink/v1/repository.ts";
import type { Limits } from "../../lib/limits/defaults.ts";
import type { Queryable, Store } from "../../lib/store/store.ts";
import { checkAdvert, checkAdvertId } from "./check-advert.ts";
import { checkDefinitions } from "./check-definitions.ts";
import { planRows, rowsOf, writeRows } from "./definition-rows.ts";
import { applyEdit, checkEdit } from "./edit.ts";
import type { Leases, ServerName } from "./leases.ts";
import { changesAnything } from "./load-plan.ts";
import { previewLoad } from "./load-preview.ts";
import { changeCatalog } from "./tables.ts";

/** A load may touch more services than an event can name. Its counts are always whole. */
const MAX_ANNOUNCED_SERVICES = 200;

export interface CatalogWriterOptions {
  readonly store: Store;
  readonly leases: Leases;
  readonly limits: Limits;
  /** Called after the commit, by the one replica that made the change. */
  announce(event: string, data: BufferInput): void;
}

/** Every change to the catalog. Each is one transaction. */
export class CatalogWriter {
  readonly #options: CatalogWriterOptions;

  constructor(options: CatalogWriterOptions) {
    this.#options = options;
  }

  async load({ services, packages, dryRun, author }: LoadRequest): Promise<LoadSummary> {
    const { store, limits } = this.#options;
    await checkDefinitions(services, packages, limits);
    checkAuthor(author);
    const rows = await rowsOf(services);
    const replaced = new Set([...packages, ...services.map((service) => service.package)]);
    if (dryRun) return previewLoad(store, services, rows, replaced);
    const summary = await changeCatalog(store, async (db, changed) => {
      const plan = await planRows(db, rows, replaced);
      if (!changesAnything(plan)) return plan;
      await writeRows(db, rows, plan, author);
      changed();
      return plan;
    });
    this.#announceDefinitions(summary, author);
    return summary;
  }

  async edit(request: EditRequest): Promise<LoadSummary> {
    const { store, limits } = this.#options;
    checkAuthor(request.author);
    await checkEdit(request, limits);
    const summary = await changeCatalog(store, (db, changed) => {
      changed();
      return applyEdit(db, request);
    });
    this.#announceDefinitions(summary, request.author);
    return summary;
  }

  async advertise(request: AdvertiseRequest): Promise<Lease> {
    const { store, leases, limits } = this.#options;
    const { renewAfterMs } = leases;
    const advert = checkAdvert(request.advert, limits.maxNameLength);
    // A renewal waits for no load and changes no version, so nobody hears of it.
    if (request.definitions.length === 0 && (await leases.renew(store, advert))) return { renewAfterMs, skipped: [] };

    await checkDefinitions(request.definitions, [], limits);
    const rows = await rowsOf(request.definitions);
    const author = `server ${advert.name}`;
    const { summary, joined } = await changeCatalog(store, async (db, changed) => {
      const plan = await planRows(db, rows, new Set());
      if (changesAnything(plan)) await writeRows(db, rows, plan, author);
      changed();
      return { summary: plan, joined: await leases.grant(db, advert) };
    });
    this.#announceDefinitions(summary, author);
    if (joined) this.#options.announce(".SERVER.JOINED", describe(advert));
    return { renewAfterMs, skipped: summary.skipped };
  }

  async withdraw(advertId: string): Promise<void> {
    checkAdvertId(advertId);
    await this.#remove("withdrawn", (db) => this.#options.leases.revoke(db, advertId));
  }

  /** Removes the servers whose leases have run out. Every replica does this, and the first one wins. */
  async sweep(): Promise<void> {
    const { store, leases } = this.#options;
    const before = await leases.sweep(store);
    if (before !== undefined) await this.#remove("expired", (db) => leases.revokeExpired(db, before));
  }

  async #remove(cause: string, revoke: (db: Queryable) => Promise<ServerName[]>): Promise<void> {
    const servers = await changeCatalog(this.#options.store, async (db, changed) => {
      const revoked = await revoke(db);
      if (revoked.length > 0) changed();
      return revoked;
    });
    for (const server of servers) this.#options.announce(".SERVER.LEFT", { ...describe(server), CAUSE: cause });
  }

  #announceDefinitions(summary: LoadSummary, author: string): void {
    if (!changesAnything(summary)) return;
    const { added, changed, removed } = summary;
    this.#options.announce(".DEFINITION.CHANGED", {
      AUTHOR: author,
      ADDED: added.length,
      CHANGED: changed.length,
      REMOVED: removed.length,
      SERVICE: [...added, ...changed, ...removed].slice(0, MAX_ANNOUNCED_SERVICES),
    });
  }
}

function checkAuthor(author: string): void {
  if (author.includes("\0")) throw fault("invalid-request", "the author's name has a NUL character");
}

function describe({ id, name, address }: ServerName): Record<string, string> {
  return { ID: id, NAME: name, ADDRESS: address };
}
