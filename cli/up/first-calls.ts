import { messageOf } from "../../lib/errors/cufflink-error.ts";
import { delay, systemClock } from "../../lib/time/clock.ts";
import { sendLoad } from "../../sdk/client/send-load.ts";
import { connect, type Session } from "../../sdk/client-node/index.ts";
import { readDefinitionsFiles } from "../definitions/files.ts";
import { trustedAuthorities } from "../session.ts";
import { tell } from "../usage.ts";
import { DEFINITIONS, FIRST_ACCOUNTS, PACKAGE } from "./example.ts";

const PATIENCE_MS = 60_000;
const RETRY_MS = 50;

export interface Door {
  readonly url: string;
  readonly adminPassword: string;
  readonly appPassword: string | undefined;
}

/** Goes through the relay as a client does, and resolves when that works. Loads the example on the way. */
export async function makeFirstCalls({ url, adminPassword, appPassword }: Door, example: boolean): Promise<void> {
  const ca = trustedAuthorities();
  const session = await patiently(() => connect(url, { user: "admin", password: adminPassword, appPassword, ca }));
  try {
    await (example ? loadAndTryExample(session) : patiently(() => session.services()));
  } finally {
    await session.close();
  }
}

async function loadAndTryExample(session: Session): Promise<void> {
  const { services } = await readDefinitionsFiles([DEFINITIONS], { package: PACKAGE });
  const { skipped } = await patiently(() =>
    sendLoad(session, { services, packages: [PACKAGE], dryRun: false, author: "" }),
  );
  for (const { name, package: owner } of skipped)
    tell(`the example's ${name} keeps its definition in package ${owner}`);

  // A definition of the user's own may not take the example's calls.
  const isOurs = (service: string): boolean => !skipped.some(({ name }) => name === service);
  const inquiries = FIRST_ACCOUNTS.map((account) => ({ service: "INQUIRY", data: { ACCOUNT_ID: account } }));
  if (isOurs("TOUPPER")) await patiently(() => session.call("TOUPPER", { STRING: "ready" }));
  if (isOurs("INQUIRY")) await patiently(() => session.transact(inquiries));
}

/** The parts serve, but may not have found each other yet. */
async function patiently<T>(attempt: () => Promise<T>): Promise<T> {
  const deadline = systemClock.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (cause) {
      if (systemClock.now() > deadline) throw new Error(`calls do not work: ${messageOf(cause)}`, { cause });
      await delay(systemClock, RETRY_MS);
    }
  }
}
