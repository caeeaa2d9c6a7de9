import { fault } from "../../lib/errors/cufflink-error.ts";
import { EventPublisher } from "../../lib/events/publisher.ts";
import { ListenerDefinition } from "../../lib/gen/cufflink/v1/listener.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { startPulse, stopPulse } from "../../lib/link/pulse.ts";
import type { Logger } from "../../lib/log/logger.ts";
import type { Part } from "../../lib/part/part.ts";
import { Store } from "../../lib/store/store.ts";
import { systemClock as clock, within } from "../../lib/time/clock.ts";
import { repeatedly, untilItWorks } from "../../lib/time/retry.ts";
import { ACCESS_FILE_POLL_MS, AccessFile } from "./access/access-file.ts";
import { AccessStore } from "./access/access-store.ts";
import { Inbox } from "./inbox.ts";
import { JoinStream } from "./join.ts";
import { Authenticator } from "./logon/authenticator.ts";
import { Hasher } from "./logon/hasher.ts";
import { Throttle } from "./logon/throttle.ts";
import { Members } from "./members.ts";
import { poolBounds } from "./pool/bounds.ts";
import { Resizer } from "./pool/driver.ts";
import { poolDriverOf } from "./pool/drivers.ts";
import { Rounds } from "./rounds.ts";
import { type ListenerSettings, listenerSettings } from "./settings.ts";
import { sweepFailures } from "./tables/failures.ts";
import { Steadiness, timingOf } from "./timing.ts";

const FAILURE_SWEEP_MS = 30_000;

export const listenerPart: Part<typeof listenerSettings> = {
  name: "listener",
  summary: "Logs clients on, assigns them to handlers, and sizes the handler pool",
  settings: listenerSettings,

  async start({ id, settings, log, grpc, stopped }) {
    const { heartbeatMs, adminSessions, headroom, settleMs, logonTimeoutMs } = settings;
    const limits = { ...poolBounds(settings), adminSessions, headroom, settleMs, logonTimeoutMs };
    const timing = timingOf(settings.rejoinGraceMs);
    const driver = poolDriverOf(settings);
    const accessFile = settings.accessFile === undefined ? undefined : new AccessFile(settings.accessFile, log);
    await accessFile?.check();

    const store = new Store({ url: settings.databaseUrl, owner: "listener", log, stopped });
    const { access, authenticator } = securityOf(settings, store, accessFile, log);
    const members = new Members(authenticator.level);
    const inbox = new Inbox(settings.maxWaitingLogons);
    const steadiness = new Steadiness(clock, timing, 2 * heartbeatMs);
    const shared = { store, access, members, inbox, steadiness, clock, log };
    const resizer = driver && new Resizer(driver, log);
    const events = new EventPublisher({ brokers: settings.brokers, heartbeatMs, log });
    const rounds = new Rounds({ ...shared, id, limits, timing, resizer, events, security: settings.security });

    const context = { ...shared, settings, authenticator, accessFile, rounds };
    grpc.link(methodOf(ListenerDefinition, "join"), (link) => new JoinStream(link, context));
    startPulse(steadiness, heartbeatMs);

    const chore = { what: "keep the sessions in PostgreSQL", clock, log, signal: stopped };
    const filing = { ...chore, what: "apply the access file" };
    const applyFile = async (): Promise<void> => accessFile?.apply(access);
    const ready = store.ready
      .then(() => untilItWorks(filing, applyFile))
      .then(() => untilItWorks(chore, () => rounds.poll()));
    void ready
      .then(() =>
        Promise.all([
          accessFile && repeatedly(filing, ACCESS_FILE_POLL_MS, applyFile),
          repeatedly({ ...chore, what: "drop old failed logons" }, FAILURE_SWEEP_MS, () => sweepFailures(store)),
        ]),
      )
      .catch(() => {});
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

function securityOf(settings: ListenerSettings, store: Store, file: AccessFile | undefined, log: Logger) {
  const hasher = new Hasher(settings.maxPasswordChecks);
  const access = new AccessStore(store, hasher, settings.maxAuditEntries);
  const directory = async () => {
    // Under acl, whoever got in before the rules did would find everything open.
    if (file !== undefined && file.sections === undefined)
      throw fault("unavailable", "the access file has not been applied yet");
    return access.current();
  };
  const throttle = new Throttle(store, settings);
  return { access, authenticator: new Authenticator({ settings, throttle, hasher, directory, log }) };
}
