import { CatalogWatch } from "../../lib/catalog/catalog-watch.ts";
import { fault } from "../../lib/errors/cufflink-error.ts";
import { EventPublisher } from "../../lib/events/publisher.ts";
import { CoordinatorDefinition } from "../../lib/gen/cufflink/v1/coordinator.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import type { Part, PartContext, RunningPart } from "../../lib/part/part.ts";
import { Store } from "../../lib/store/store.ts";
import { storeUp } from "../../lib/telemetry/metrics.ts";
import { systemClock as clock, within } from "../../lib/time/clock.ts";
import { untilItWorks } from "../../lib/time/retry.ts";
import { HandlerStream, type StreamHost } from "./handler-stream.ts";
import { coordinatorReadings } from "./metrics.ts";
import { CommitSpans } from "./protocol/commit-spans.ts";
import type { Context } from "./protocol/context.ts";
import { Coordinator } from "./protocol/coordinator.ts";
import { ServerLinks } from "./server-links.ts";
import { coordinatorSettings } from "./settings.ts";
import { PostgresClaims } from "./tables/claims.ts";
import { PostgresDecisions, readInstallation } from "./tables/decisions.ts";
import { PostgresOutbox } from "./tables/outbox.ts";

/** One for each kind of batch, and some for the sweeps. */
const MAX_CONNECTIONS = 10;

/** How long a request waits for a coordinator that is still starting. */
const START_WAIT_MS = 3000;

type Adapt = (context: Context) => Context;

/** `adapt` may wrap the log, the transport or anything else that the protocol is given. */
export function createCoordinatorPart(adapt: Adapt): Part<typeof coordinatorSettings> {
  return {
    name: "coordinator",
    summary: "Runs two-phase commit and its recovery",
    settings: coordinatorSettings,
    start: (context) => start(context, adapt),
  };
}

export const coordinatorPart: Part<typeof coordinatorSettings> = createCoordinatorPart((context) => context);

function start(
  { id, settings, log, grpc, metrics, stopped }: PartContext<typeof coordinatorSettings>,
  adapt: Adapt,
): RunningPart {
  const { heartbeatMs, databaseUrl, repositories, brokers, maxOutboxEvents } = settings;
  let coordinator: Coordinator | undefined;
  let draining = false;

  const store = new Store({ url: databaseUrl, owner: "coordinator", log, stopped, maxConnections: MAX_CONNECTIONS });
  const events = new EventPublisher({ brokers, heartbeatMs, log });
  const transport = new ServerLinks({
    heartbeatMs,
    log,
    onConnected: () => coordinator?.sweepNewResources(),
    onWaits: (serverId, report) => coordinator?.deadlocks.onReport(serverId, report),
  });
  const onChange = (): void => transport.follow(catalog.adverts);
  const catalog = new CatalogWatch({ repositories, definitions: false, heartbeatMs, log, onChange });

  const ready = store.ready.then(async () => {
    const chore = { what: "read the decision log", clock, log, signal: stopped };
    const installation = await untilItWorks(chore, () => readInstallation(store));
    const tables = {
      decisions: new PostgresDecisions(store),
      claims: new PostgresClaims(store),
      outbox: new PostgresOutbox(store),
    };
    const world = { transport, events, clock, random: Math.random, log, timing: settings, maxOutboxEvents, stopped };
    coordinator = new Coordinator(adapt({ id, installation, ...tables, ...world, spans: new CommitSpans() }));
    coordinator.start();
    return coordinator;
  });
  const host: StreamHost = {
    log,
    isDraining: () => draining,
    coordinator: async () =>
      coordinator ??
      within(clock, START_WAIT_MS, ready, () => {
        throw fault("unavailable", "the coordinator has not reached PostgreSQL yet");
      }),
  };
  grpc.link(methodOf(CoordinatorDefinition, "coordinate"), (link) => new HandlerStream(link, host));
  metrics.add(() => storeUp("postgresql", store.reachable));
  metrics.add(() => coordinatorReadings(store, coordinator));

  return {
    ready,
    async drain() {
      draining = true;
      await grpc.drain();
      await coordinator?.drain();
    },
    async stop() {
      for (const each of [catalog, transport, events]) each.close();
      await store.close();
    },
  };
}
