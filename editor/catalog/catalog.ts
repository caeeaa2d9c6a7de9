import type { ServiceDefinition, Session } from "cufflink/client";
import type { EditRequest, ServiceEdit, ServiceOutline } from "../../lib/gen/cufflink/v1/repository.ts";

/** Their request fits in a frame however low the gateway's limit is set. */
const NAMES_PER_READ = 100;

export interface Service extends ServiceOutline {
  readonly definition: ServiceDefinition;
}

/** Never edited. A service that has not changed keeps its definition, so that views can tell by identity. */
export interface CatalogState {
  readonly loaded: boolean;
  readonly revision: string;
  /** Both in the order of their names. */
  readonly services: ReadonlyMap<string, Service>;
  readonly packages: ReadonlyMap<string, readonly Service[]>;
}

/** The browser's copy of the repository. */
export class Catalog {
  /** Replaced after a new logon. */
  session: Session;
  state: CatalogState = { loaded: false, revision: "", services: new Map(), packages: new Map() };
  readonly #listeners = new Set<() => void>();
  #reading: Promise<unknown> = Promise.resolve();

  constructor(session: Session) {
    this.session = session;
  }

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  /** Resolves when the copy holds every change that was made before the call. */
  readonly refresh = (): Promise<void> => {
    const read = this.#reading.then(() => this.#read());
    this.#reading = read.catch(() => {});
    return read;
  };

  /** Afterwards the copy shows the edit, or the change that it ran into. */
  async edit(edit: Partial<Omit<EditRequest, "author">>): Promise<void> {
    const value = { services: [], addPackages: [], removePackages: [], author: "", ...edit };
    await this.session.admin({ $case: "edit", value }, "loaded").finally(() => this.refresh().catch(() => {}));
  }

  async #read(): Promise<void> {
    const page = (knownRevision: string, after: string) =>
      this.session.admin({ $case: "outline", value: { knownRevision, after } }, "outline");
    const first = await page(this.state.revision, "");
    if (first.revision === this.state.revision) return;
    let outlines = first.services;
    for (let { next } = first; next !== ""; ) {
      const more = await page("", next);
      outlines = outlines.concat(more.services);
      next = more.next;
    }

    const known = this.state.services;
    const fresh = await this.#fetch(outlines.filter(({ name, version }) => known.get(name)?.version !== version));
    const services = new Map<string, Service>();
    const packages = new Map(first.packages.map((name): [string, Service[]] => [name, []]));
    for (const outline of outlines) {
      const held = fresh.get(outline.name) ?? known.get(outline.name);
      if (held === undefined) continue;
      const service = { ...outline, version: held.version, definition: held.definition };
      services.set(service.name, service);
      packages.get(service.definition.package)?.push(service);
    }
    // Whatever changed during this read has changed the revision too, so the next read mends it.
    this.state = { loaded: true, revision: first.revision, services, packages };
    for (const listener of this.#listeners) listener();
  }

  async #fetch(wanted: readonly ServiceOutline[]): Promise<Map<string, Pick<Service, "definition" | "version">>> {
    const found = new Map<string, Pick<Service, "definition" | "version">>();
    for (let done = 0; done < wanted.length; ) {
      const names = wanted.slice(done, done + NAMES_PER_READ).map(({ name }) => name);
      const { services, unread } = await this.session.admin({ $case: "readServices", value: { names } }, "services");
      for (const { definition, version } of services)
        if (definition) found.set(definition.name, { definition, version });
      done += names.length - unread;
    }
    return found;
  }
}

export const REMOVE = { $case: "remove", value: {} } as const;

/** The same action for each service, at the version that the admin saw. */
export function editsOf(services: readonly Service[], action: ServiceEdit["action"]): ServiceEdit[] {
  return services.map(({ name, version }) => ({ name, version, action }));
}

/** Stores a definition in place of `old`, which may have another name, or as a new service. */
export function editsToStore(definition: ServiceDefinition, old: Service | undefined): ServiceEdit[] {
  const put = { name: definition.name, version: "", action: { $case: "put", value: definition } } as const;
  if (old === undefined) return [put];
  return old.name === definition.name ? [{ ...put, version: old.version }] : [...editsOf([old], REMOVE), put];
}
