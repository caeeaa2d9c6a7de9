import { EventPublisher } from "../../lib/events/publisher.ts";
import { ListenerDefinition } from "../../lib/gen/cufflink/v1/listener.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { startPulse, stopPulse } from "../../lib/link/pulse.ts";
import type { Part } from "../../lib/part/part.ts";
import { Store } from "../../lib/store/store.ts";
import { storeUp } from "../../lib/telemetry/metrics.ts";
import { systemClock as clock, within } from "../../lib/time/clock.ts";
import { repeatedly, untilItWorks } from "../../lib/time/retry.ts";
import { Inbox } from "./inbox.ts";
import { JoinStream } from "./join.ts";
import { Members } from "./members.ts";
import { poolBounds } from "./pool/bounds.ts";
import { Resizer } from "./pool/driver.ts";
import { poolDriverOf } from "./pool/drivers.ts";
import { Rounds } from "./rounds.ts";
import { createSecurity } from "./security.ts";
import { listenerSettings } from "./settings.ts";
import { Steadiness, timingOf } from "./timing.ts";

export const listenerPart: Part<typeof listenerSettings> = {
  name: "listener",
  summary: "Logs clients on, assigns them to handlers, and sizes the handler pool",
  settings: listenerSettings,

  async start({ id, settings, log, grpc, metrics, stopped }) {
    const { heartbeatMs, adminSessions, headroom, settleMs, logonTimeoutMs } = settings;
    const limits = { ...poolBounds(settings), adminSessions, headroom, settleMs, logonTimeoutMs };
    const timing = timingOf(settings.rejoinGraceMs);
    const driver = poolDriverOf(settings);

    const store = new Store({ url: settings.databaseUrl, owner: "listener", log, stopped });
    const security = await createSecurity(settings, store, log);
    const { authenticator, access, accessFile, demands } = security;
    const members = new Members(authenticator.level);
    const inbox = new Inbox(settings.maxWaitingLogons);
    const steadiness = new Steadiness(clock, timing, 2 * heartbeatMs);
    const shared = { store, access, members, inbox, steadiness, clock, log };
    const resizer = driver && new Resizer(driver, log);
    const events = new EventPublisher({ brokers: settings.brokers, heartbeatMs, log });
    const rounds = new Rounds({ ...shared, id, limits, timing, resizer, events, demands, security: settings.security });

    const context = { ...shared, settings, authenticator, accessFile, rounds };
    grpc.link(methodOf(ListenerDefinition, "join"), (link) => new JoinStream(link, context));
    startPulse(steadiness, heartbeatMs);
    metrics.add(() => ({ ...storeUp("postgresql", store.reachable), ...rounds.readings() }));

    const chore = { what: "keep the sessions in PostgreSQL", clock, log, signal: stopped };
    const ready = store.ready.then(() => security.start(stopped)).then(() => untilItWorks(chore, () => rounds.poll()));
    // A listener that never gets ready must poll too, or it would keep parts from one that works.
    const polling = within(clock, timing.vouchMs, ready, () => {})
      .then(() => repeatedly(chore, timing.pollMs, () => rounds.poll()))
      .catch(() => {});
    return {
      ready,
      async drain() {
        for (const member of members.all) member.sentAway = true;
        rounds.drain();
      },
      async stop() {
        stopPulse(steadiness, heartbeatMs);
        await polling;
        await rounds.finish();
        events.close();
        await store.close();
      },
    };
  },
};
