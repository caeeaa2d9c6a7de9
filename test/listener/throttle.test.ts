import assert from "node:assert/strict";
import { test } from "node:test";
import { pino } from "pino";
import type { LogonRequest } from "../../lib/gen/cufflink/v1/session.ts";
import { Store } from "../../lib/store/store.ts";
import { Authenticator, type AuthenticatorOptions } from "../../services/listener/logon/authenticator.ts";
import { Throttle } from "../../services/listener/logon/throttle.ts";
import { startPostgres } from "../harness/index.ts";

const MAX_FAILURES = 2;
const RIGHT = "app secret";

test("wrong application passwords under changing names hold back their whole source, and no other", async (t) => {
  const postgres = await startPostgres();
  const store = new Store({
    url: postgres.url(),
    owner: "listener",
    log: pino({ level: "silent" }),
    stopped: t.signal,
  });
  t.after(async () => {
    await store.close();
    await postgres.stop();
  });
  await store.ready;
  const authenticator = new Authenticator({
    settings: { security: "app-password", appPassword: RIGHT },
    throttle: new Throttle(store, { maxLogonFailures: MAX_FAILURES, logonThrottleMs: 600_000 }),
  } as AuthenticatorOptions);
  const logOn = (user: string, appPassword: string, source = "192.0.2.1") =>
    authenticator.authenticate({ user, appPassword, role: "" } as LogonRequest, {
      source,
      administrationClosed: false,
    });

  for (let guess = 1; guess < 20 * MAX_FAILURES; guess += 1) {
    await assert.rejects(logOn(`name ${guess}`, "a guess"), { reason: "logon-refused" });
  }
  // No password at all is not a guess.
  await assert.rejects(logOn("lee", ""), { reason: "logon-refused" });
  await logOn("kim", RIGHT);
  await assert.rejects(logOn("the last name", "a guess"), { reason: "logon-refused" });
  await assert.rejects(logOn("kim", RIGHT), { reason: "logon-throttled" });
  await logOn("kim", RIGHT, "192.0.2.2");
});
