import { once } from "node:events";
import { CatalogWatch } from "../../lib/catalog/catalog-watch.ts";
import { EventPublisher } from "../../lib/events/publisher.ts";
import { TriggerTargetDefinition } from "../../lib/gen/cufflink/v1/broker.ts";
import { SecurityLevel } from "../../lib/gen/cufflink/v1/session.ts";
import { HandlerDefinition } from "../../lib/gen/cufflink/v1/trunk.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import type { Part } from "../../lib/part/part.ts";
import { DURATION_BOUNDS_MS } from "../../lib/telemetry/histogram.ts";
import { Access } from "./access.ts";
import { Administration } from "./admin/administration.ts";
import { CallStats } from "./calls/call-stats.ts";
import { ClientRequests } from "./clients/requests.ts";
import { Sessions } from "./clients/sessions.ts";
import { Trunks } from "./clients/trunks.ts";
import type { Core } from "./core.ts";
import { Feed } from "./events/feed.ts";
import { TriggerCalls } from "./events/trigger-calls.ts";
import { handlerReadings } from "./metrics.ts";
import { Definitions } from "./routing/definitions.ts";
import { Servers } from "./routing/servers.ts";
import { handlerSettings } from "./settings.ts";
import { READ_STATISTICS } from "./statistics.ts";
import { LIST_OPEN } from "./transactions/overview.ts";
import { Transactions } from "./transactions/transactions.ts";

const INSPECTION_MS = 500;

export const handlerPart: Part<typeof handlerSettings> = {
  name: "handler",
  summary: "Serves many sessions: checks and routes their calls, and tracks their transactions",
  settings: handlerSettings,

  start({ id, settings, log, grpc, membership, metrics }) {
    const { repositories, brokers, heartbeatMs, serverHandoverMs } = settings;
    const servers = new Servers({ heartbeatMs, serverHandoverMs, log });
    const onChange = (): void => servers.update(catalog.adverts);
    const catalog: CatalogWatch = new CatalogWatch({ repositories, definitions: true, heartbeatMs, log, onChange });
    const access = new Access(membership);
    const core: Core = {
      settings,
      log,
      servers,
      access,
      definitions: new Definitions(catalog, access, settings),
      transactions: new Transactions(settings, log),
      publisher: new EventPublisher({ brokers, heartbeatMs, log }),
      feed: new Feed(settings, log),
      stats: new CallStats(),
    };
    const sessions = new Sessions(membership, settings.maxSessionRate);
    const administration = new Administration(core, membership.listener);
    const trunks = new Trunks(core, sessions, new ClientRequests(core, sessions, administration));
    membership.on("roster", ({ security }) => security !== SecurityLevel.NONE && trunks.endAnonymous());
    grpc.link(methodOf(HandlerDefinition, "trunk"), (link) => trunks.accept(link));
    grpc.unary(LIST_OPEN, async (request) => core.transactions.list(request));
    grpc.unary(READ_STATISTICS, async () => ({
      id,
      boundsMs: [...DURATION_BOUNDS_MS],
      services: core.stats.snapshot(),
    }));
    const triggerCalls = new TriggerCalls(core);
    grpc.unary(methodOf(TriggerTargetDefinition, "invoke"), (call) => triggerCalls.invoke(call));
    metrics.add(() => handlerReadings(core, trunks.channels()));

    const inspection = setInterval(() => {
      const now = performance.now();
      sessions.endIdle(now);
      sessions.dropExpired();
      void sessions.retellEnded();
      for (const channel of trunks.channels()) channel.inspect(now);
    }, INSPECTION_MS);

    return {
      ready: Promise.all([catalog.ready, access.ready, once(membership, "roster")]),
      async drain() {
        trunks.dismissAll();
        await grpc.drain();
        await triggerCalls.finish();
        await core.transactions.idle();
      },
      stop() {
        clearInterval(inspection);
        catalog.close();
        servers.close();
        administration.close();
        core.publisher.close();
        core.feed.close();
        core.transactions.coordinator.upstream.close();
      },
    };
  },
};
