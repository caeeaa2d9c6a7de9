import { BrokerDefinition } from "../../lib/gen/cufflink/v1/broker.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { FRAME_OVERHEAD_BYTES } from "../../lib/limits/defaults.ts";
import type { Part } from "../../lib/part/part.ts";
import { Store } from "../../lib/store/store.ts";
import { storeUp } from "../../lib/telemetry/metrics.ts";
import { systemClock } from "../../lib/time/clock.ts";
import { deferred } from "../../lib/time/deferred.ts";
import { repeatedly } from "../../lib/time/retry.ts";
import { FanOut } from "./fan-out.ts";
import { FeedLink } from "./feed-link.ts";
import { servePoster } from "./publish-link.ts";
import { brokerSettings } from "./settings.ts";
import { natsOptions } from "./stream/connect.ts";
import { Terms } from "./terms.ts";
import { Handlers } from "./triggers/handlers.ts";
import { Triggers } from "./triggers/triggers.ts";

const TRIGGER_POLL_MS = 1000;

export const brokerPart: Part<typeof brokerSettings> = {
  name: "broker",
  summary: "Stores, matches, filters and replays events",
  settings: brokerSettings,
  start({ settings, log, grpc, membership, metrics, stopped }) {
    const fanOut = new FanOut(settings);
    const { promise: ready, resolve: onReady } = deferred();
    const terms = new Terms({
      nats: natsOptions(settings.natsUrl, settings.natsTlsDir),
      retention: settings,
      clock: systemClock,
      log,
      stopped,
      onEvent: (event) => fanOut.dispatch(event),
      onOpen({ stream }) {
        if (stream.maxMessageBytes < settings.maxEventBytes + FRAME_OVERHEAD_BYTES) {
          const sizes = { natsTakesBytes: stream.maxMessageBytes, maxEventBytes: settings.maxEventBytes };
          log.error(sizes, "NATS will refuse the largest events: raise its max_payload, or lower the event limit");
        }
        onReady();
      },
    });

    grpc.link(methodOf(BrokerDefinition, "publish"), (link) =>
      terms.bind(link, (term) => servePoster(link, term, log)),
    );
    grpc.link(methodOf(BrokerDefinition, "feed"), (link) =>
      terms.bind(link, (term) => new FeedLink(link, term, fanOut, log)),
    );

    // Only triggers need PostgreSQL, so the broker is ready without it.
    const store = new Store({ url: settings.databaseUrl, owner: "broker", log, stopped });
    const handlers = new Handlers(membership, settings.callTimeoutMs);
    const maxBacklog = settings.maxTriggerBacklog;
    const triggers = new Triggers({ store, terms, fanOut, handlers, maxBacklog, log }, settings);
    grpc.unary(methodOf(BrokerDefinition, "manageTriggers"), (request) => triggers.manage(request));
    const chore = { what: "read the triggers", clock: systemClock, log, signal: stopped };
    void repeatedly(chore, TRIGGER_POLL_MS, () => store.ready.then(() => triggers.poll()));

    metrics.add(() => storeUp("postgresql", store.reachable));
    metrics.add(() => triggers.readings());
    metrics.add(() => ({
      ...storeUp("nats", terms.current !== undefined),
      cufflink_events_total: fanOut.dispatched,
      cufflink_broker_queued_events: terms.current?.appender.queued ?? 0,
    }));

    return {
      ready,
      drain: () => triggers.drain(),
      stop() {
        handlers.close();
        return store.close();
      },
    };
  },
};
