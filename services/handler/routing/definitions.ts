import { type Checker, compileChecker } from "../../../lib/buffers/checker.ts";
import type { CatalogWatch } from "../../../lib/catalog/catalog-watch.ts";
import { ServiceDefinition } from "../../../lib/gen/cufflink/v1/definition.ts";
import type { ListServicesRequest, ServiceList } from "../../../lib/gen/cufflink/v1/gateway.ts";
import { type Limits, MiB } from "../../../lib/limits/defaults.ts";
import { encode } from "../../../lib/link/batch.ts";
import type { Access } from "../access.ts";
import type { Origin } from "../calls/origin.ts";

const PAGE_BYTES = MiB;

/** How long a miss waits for changes that are on their way from the repository. */
const SYNC_TIMEOUT_MS = 500;

/** The definitions as each caller may see them, with their checkers. */
export class Definitions {
  readonly #catalog: CatalogWatch;
  readonly #access: Access;
  readonly #limits: Limits;
  readonly #checkers = new WeakMap<ServiceDefinition, Checker>();

  constructor(catalog: CatalogWatch, access: Access, limits: Limits) {
    this.#access = access;
    this.#catalog = catalog;
    this.#limits = limits;
  }

  find(name: string, origin: Origin): ServiceDefinition | undefined {
    const definition = this.#catalog.definitions.get(name);
    return definition !== undefined && this.#access.maySee(origin, definition) ? definition : undefined;
  }

  checkerOf(definition: ServiceDefinition): Checker {
    let checker = this.#checkers.get(definition);
    if (checker === undefined) {
      checker = compileChecker(definition, this.#limits);
      this.#checkers.set(definition, checker);
    }
    return checker;
  }

  /** After this, whatever was loaded or advertised before it is known here, unless the repository is away. */
  catchUp(timeoutMs = SYNC_TIMEOUT_MS): Promise<void> {
    return this.#catalog.sync(timeoutMs);
  }

  async list({ after, name }: ListServicesRequest, origin: Origin): Promise<ServiceList> {
    await this.catchUp();
    const names = name === "" ? [...this.#catalog.definitions.keys()].filter((each) => each > after).sort() : [name];
    const services: ServiceDefinition[] = [];
    let bytes = 0;
    for (const each of names) {
      if (bytes > PAGE_BYTES) return { services, next: services.at(-1)?.name ?? "" };
      const definition = this.find(each, origin);
      if (definition === undefined || !this.#access.mayCall(origin, each)) continue;
      services.push(definition);
      bytes += encode(ServiceDefinition, definition).length;
    }
    return { services, next: "" };
  }
}
