import { EventPublisher } from "../../lib/events/publisher.ts";
import { RepositoryDefinition } from "../../lib/gen/cufflink/v1/repository.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import type { GrpcServer } from "../../lib/grpc/server.ts";
import { defaultLimits } from "../../lib/limits/defaults.ts";
import type { Logger } from "../../lib/log/logger.ts";
import type { Part } from "../../lib/part/part.ts";
import { Store } from "../../lib/store/store.ts";
import { storeUp } from "../../lib/telemetry/metrics.ts";
import { systemClock } from "../../lib/time/clock.ts";
import { type Chore, repeatedly } from "../../lib/time/retry.ts";
import { CatalogCache } from "./catalog-cache.ts";
import { CatalogWriter } from "./catalog-writer.ts";
import { listenForChanges } from "./change-hints.ts";
import { exportPage } from "./export-page.ts";
import { readHistory } from "./history.ts";
import { Leases } from "./leases.ts";
import { outlinePage, readServices } from "./outline.ts";
import { repositorySettings } from "./settings.ts";
import { Watcher } from "./watcher.ts";

/** How late a change can be when its notification is lost. */
const POLL_EVERY_MS = 1000;
/** Enough that writers who wait for a load leave some for renewals and reads. */
const MAX_CONNECTIONS = 8;

export const repositoryPart: Part<typeof repositorySettings> = {
  name: "repository",
  summary: "Keeps the definitions of services, and which servers offer them now",
  settings: repositorySettings,
  start({ settings: values, log, grpc, metrics, stopped }) {
    const { databaseUrl: url, brokers, heartbeatMs, maxNameLength, maxDepth } = values;
    const store = new Store({ url, owner: "repository", log, stopped, maxConnections: MAX_CONNECTIONS });
    const events = new EventPublisher({ brokers, heartbeatMs, log });
    const leases = new Leases(values.leaseMs);
    const cache = new CatalogCache(store);
    const writer = new CatalogWriter({
      store,
      leases,
      limits: { ...defaultLimits, maxNameLength, maxDepth },
      announce(event, data) {
        log.info({ event, data }, "the catalog changed");
        events.announce(event, data);
      },
    });
    metrics.add(() => storeUp("postgresql", store.reachable));
    addRpcs(grpc, store, cache, writer, log);

    const chore = (what: string): Chore => ({ what, clock: systemClock, log, signal: stopped });
    const chores = store.ready.then(
      () =>
        Promise.all([
          repeatedly(chore("read the catalog"), POLL_EVERY_MS, () => cache.refresh()),
          repeatedly(chore("look for expired adverts"), leases.sweepEveryMs, () => writer.sweep()),
          // The poll above reports a failed refresh.
          listenForChanges(store.connection, chore("listen for changes"), () => void cache.refresh().catch(() => {})),
        ]),
      () => {},
    );
    return {
      ready: cache.ready,
      async stop() {
        events.close();
        await chores;
        await store.close();
      },
    };
  },
};

function addRpcs(grpc: GrpcServer, store: Store, cache: CatalogCache, writer: CatalogWriter, log: Logger): void {
  grpc.unary(methodOf(RepositoryDefinition, "advertise"), (request) => writer.advertise(request));
  grpc.unary(methodOf(RepositoryDefinition, "withdraw"), ({ advertId }) => writer.withdraw(advertId).then(() => ({})));
  grpc.unary(methodOf(RepositoryDefinition, "load"), (request) => writer.load(request));
  grpc.unary(methodOf(RepositoryDefinition, "export"), async (request) => exportPage(await cache.refresh(), request));
  grpc.unary(methodOf(RepositoryDefinition, "outline"), async (request) => outlinePage(await cache.refresh(), request));
  grpc.unary(methodOf(RepositoryDefinition, "readServices"), async ({ names }) =>
    readServices(await cache.refresh(), names),
  );
  grpc.unary(methodOf(RepositoryDefinition, "edit"), (request) => writer.edit(request));
  grpc.unary(methodOf(RepositoryDefinition, "history"), (request) => readHistory(store, request));
  grpc.link(methodOf(RepositoryDefinition, "watch"), (link) => new Watcher(link, cache, log));
}
