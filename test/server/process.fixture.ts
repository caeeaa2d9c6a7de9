import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import type { BufferInput, CallOptions } from "../../sdk/client-node/index.ts";
import { eventually, type Supervised, scratchFolder } from "../harness/index.ts";
import type { System } from "./system.fixture.ts";

export function processCases(system: System): void {
  let server: Supervised;
  const call = (name: string, data: BufferInput = {}, options: CallOptions = {}) =>
    system.session.call(name, data, options);
  const logs = (pattern: RegExp) => server.until(() => pattern.test(server.stderr));
  const prints = (line: string) => server.until(() => server.stdout.includes(`${line}\n`));

  before(async () => {
    server = await system.spawn("careless", { DATABASE_URL: system.cufflink.databaseUrl() });
  });
  after(() => server.kill());

  test("a throw's text and stack go to the log and not to the caller", async () => {
    const message = "THROWS threw an error; the server's log has the cause";
    await assert.rejects(call("THROWS"), { errno: "TPESVCERR", message });
    await logs(/hunter2.*careless/);
  });

  test("a call that hangs is logged, and its slot goes to the next", async () => {
    const giveUp = new AbortController();
    const hanging = call("HANGS", {}, { signal: giveUp.signal });
    await prints("hanging");
    const next = call("PRINTS", { TEXT: "after the hang" });
    giveUp.abort();
    await assert.rejects(hanging, { reason: "cancelled" });
    await next;
    await logs(/"service":"HANGS".*ignores its signal/);
    await assert.rejects(call("HANGS", {}, { timeoutMs: 100 }), { errno: "TPETIME" });
  });

  test("a forgotten await is a clear error, and the process lives on", async () => {
    await assert.rejects(call("FORGETS_CALL"), { errno: "TPESVCERR", message: /before its call of HANGS had ended/ });
    await assert.rejects(call("FORGETS_QUERY"), { message: /a statement had failed/ });
    await logs(/division by zero.*nothing awaited it/);
    await call("POSTS_LATE");
    await logs(/POSTS_LATE used its context after its call had ended/);
    await call("PRINTS", { TEXT: "still alive" });
  });

  test("a call whose deadline passes while the process is too busy to read it never starts", async () => {
    const thaw = join(scratchFolder(), "thaw");
    const frozen = call("FREEZES", { UNTIL_FILE: thaw });
    await prints("frozen");
    await assert.rejects(call("PRINTS", { TEXT: "too late" }, { timeoutMs: 50 }), { errno: "TPETIME" });
    // Other servers are undisturbed, and the round trip lets the handler send the cancellation.
    await call("TOUPPER", { STRING: "a" });
    writeFileSync(thaw, "");
    await frozen;
    await call("PRINTS", { TEXT: "in time" });
    await prints("in time");
    assert.doesNotMatch(server.stdout, /too late/);
  });

  test("a plain call makes no timer and no AbortController", async () => {
    const replies = await Promise.all(Array.from({ length: 1000 }, () => call("COUNTS_MADE")));
    const growth = (field: string): number => replies[999]?.data[field] - replies[0]?.data[field];
    // Renewing the advert and the like make a few.
    assert.ok(growth("TIMERS") < 100, `${growth("TIMERS")} timers`);
    assert.ok(growth("CONTROLLERS") < 100, `${growth("CONTROLLERS")} controllers`);
  });

  test("on SIGTERM it finishes its calls, leaves the catalog and exits", async () => {
    const left: string[] = [];
    await system.admin.subscribe("\\.SERVER\\.LEFT", { filter: "NAME == 'careless'" }, ({ data }) => {
      left.push(data.CAUSE);
    });
    const reply = call("OUTLASTS_SIGTERM");
    await prints("running");
    assert.equal(await server.stop(), 0);
    assert.deepEqual((await reply).data, { STRING: "DONE" });
    await eventually(() => assert.deepEqual(left, ["withdrawn"]));
  });
}
