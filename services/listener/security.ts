import { fault } from "../../lib/errors/cufflink-error.ts";
import type { Logger } from "../../lib/log/logger.ts";
import type { Store } from "../../lib/store/store.ts";
import { systemClock as clock } from "../../lib/time/clock.ts";
import { repeatedly, untilItWorks } from "../../lib/time/retry.ts";
import { ACCESS_FILE_POLL_MS, AccessFile } from "./access/access-file.ts";
import { AccessStore } from "./access/access-store.ts";
import type { Directory } from "./access/directory.ts";
import { Authenticator } from "./logon/authenticator.ts";
import { Hasher } from "./logon/hasher.ts";
import { type Demands, demandsOf } from "./logon/identity.ts";
import { Throttle } from "./logon/throttle.ts";
import type { ListenerSettings } from "./settings.ts";
import { sweepFailures } from "./tables/failures.ts";

const FAILURE_SWEEP_MS = 30_000;

export interface Security {
  readonly authenticator: Authenticator;
  readonly access: AccessStore;
  readonly accessFile: AccessFile | undefined;
  readonly demands: Demands;
  /** For when the tables are there. Resolves once the access file is applied, and follows it until `signal` aborts. */
  start(signal: AbortSignal): Promise<void>;
}

/** A listener's means of deciding who gets in. Rejects if the settings or the access file are wrong. */
export async function createSecurity(settings: ListenerSettings, store: Store, log: Logger): Promise<Security> {
  const accessFile = settings.accessFile === undefined ? undefined : new AccessFile(settings.accessFile, log);
  await accessFile?.check();
  const demands = await demandsOf(settings);
  const hasher = new Hasher(settings.maxPasswordChecks);
  const throttle = new Throttle(store, settings);
  const access = new AccessStore(store, hasher, settings.maxAuditEntries);
  const directory = async (): Promise<Directory> => {
    // Under acl, whoever got in before the rules did would find everything open.
    if (accessFile === undefined || accessFile.sections !== undefined) return access.current();
    throw fault("unavailable", "the access file has not been applied yet");
  };
  return {
    authenticator: new Authenticator({ settings, adminStamp: demands.adminStamp, throttle, hasher, directory, log }),
    access,
    accessFile,
    demands,
    async start(signal) {
      const sweeping = { what: "drop old failed logons", clock, log, signal };
      void repeatedly(sweeping, FAILURE_SWEEP_MS, () => sweepFailures(store));
      if (accessFile === undefined) return;
      const applying = { ...sweeping, what: "apply the access file" };
      await untilItWorks(applying, () => accessFile.apply(access));
      void repeatedly(applying, ACCESS_FILE_POLL_MS, () => accessFile.apply(access));
    },
  };
}
