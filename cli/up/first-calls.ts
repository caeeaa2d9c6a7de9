import { messageOf } from "../../lib/errors/cufflink-error.ts";
import { delay, systemClock } from "../../lib/time/clock.ts";
import { DEFINITIONS, FIRST_ACCOUNTS } from "./example.ts";
import { CLI } from "./start-parts.ts";
import { runToEnd } from "./system/child.ts";

const PATIENCE_MS = 60_000;
const RETRY_MS = 50;

export interface Door {
  readonly url: string;
  readonly adminPassword: string;
  readonly appPassword: string | undefined;
}

/** Goes through the relay as a client does, and resolves when that works. Loads the example on the way. */
export async function makeFirstCalls({ url, adminPassword, appPassword }: Door, example: boolean): Promise<void> {
  let token: string | undefined;
  const send = async (method: string, path: string, body?: object): Promise<string> => {
    const headers = {
      ...(body && { "content-type": "application/json" }),
      ...(token && { authorization: `Bearer ${token}` }),
    };
    const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${text}`);
    return text;
  };
  const logon = { user: "admin", password: adminPassword, appPassword };
  token = JSON.parse(await patiently(() => send("POST", "/v1/sessions", logon))).token;
  await patiently(() => send("GET", "/v1/services"));
  if (example) {
    const env = { ...process.env, CUFFLINK_URL: url, CUFFLINK_ADMIN_PASSWORD: adminPassword };
    await runToEnd(process.execPath, [CLI, "load", DEFINITIONS], { env });
    const calls = FIRST_ACCOUNTS.map((account) => ({ service: "INQUIRY", data: { ACCOUNT_ID: account } }));
    await patiently(() => send("POST", "/v1/services/TOUPPER", { STRING: "ready" }));
    await patiently(() => send("POST", "/v1/transactions", { calls }));
  }
  await send("DELETE", "/v1/sessions/current");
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
