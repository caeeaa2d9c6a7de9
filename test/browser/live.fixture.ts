import assert from "node:assert/strict";
import { it, type TestContext } from "node:test";
import { connect } from "../../sdk/client-node/index.ts";
import { eventually } from "../harness/index.ts";
import { button, field, inspect, openPage, region, see } from "./browser.fixture.ts";
import { MULTIPLEX, system, visit } from "./system.fixture.ts";

export function liveTests(): void {
  it("the live view follows the pool, the calls on all handlers, transactions and events", live);
  it("the bank page moves its balances by events, and goes on through the loss of its handler", bank);
}

async function live(t: TestContext): Promise<void> {
  const { admin, cufflink } = system;
  const page = await visit("live");
  const [handlers, calls, events] = [region(page, "Handlers"), region(page, "Calls"), region(page, "Events")];
  await see(calls, "No calls yet");
  await field(page, "Filter").fill("AMOUNT >");
  await button(page, "Listen").click();
  await see(events, /Not listening.*TPEINVAL/);
  await field(page, "Expression").fill("BANK\\..*");
  await field(page, "Filter").fill("AMOUNT > 50");
  await button(page, "Listen").click();
  await see(events, /^Listening$/);

  // The admins' sessions have places of their own, and do not count.
  const crowd = await Promise.all(Array.from({ length: MULTIPLEX + 1 }, () => connect(cufflink.url)));
  const dismiss = () => Promise.all(crowd.map((session) => session.close()));
  t.after(dismiss);
  await handlers.getByRole("progressbar").nth(1).waitFor();
  for (const session of crowd) await session.call("TOUPPER", { STRING: "hi" });
  await assert.rejects(admin.call("INQUIRY", { ACCOUNT_ID: 1 }));
  for (const SAMOUNT of ["7.00", "77.00"]) await admin.call("DEPOSIT", { ACCOUNT_ID: 10002, SAMOUNT });
  // A transaction's events are published after its commit, so a plain post could pass them.
  await see(events, '"AMOUNT":77');
  await admin.post("BANK.<b>NOTE</b>", { AMOUNT: 99, TEXT: "<b>bold</b>" });
  const open = await Promise.all(crowd.map((session) => session.begin({ timeoutMs: 0 })));
  await open[0].call("WITHDRAWAL", { ACCOUNT_ID: 10002, SAMOUNT: "1.00" });

  await see(events, '"TEXT":"<b>bold</b>"');
  assert.deepEqual((await events.innerText()).match(/"AMOUNT":\d+/g), ['"AMOUNT":99', '"AMOUNT":77']);
  await calls.getByRole("row", { name: new RegExp(`^TOUPPER ${crowd.length} 0 `) }).waitFor();
  await calls.getByRole("row", { name: /^INQUIRY 1 1 / }).waitFor();
  await see(region(page, "Transactions"), open[0].id);

  // Open transactions keep a handler in its drain for as long as it takes to see it.
  const busiest = (await cufflink.status())
    .filter(({ name }) => name === "handler")
    .sort((a, b) => b.sessions - a.sessions)[0];
  process.kill(busiest.pid, "SIGTERM");
  await see(handlers, "draining");
  await inspect(page, "live");
  await button(page, "TOUPPER").click();
  await see(calls, "TOUPPER, on all handlers");
  await dismiss();
  await see(handlers, "1 running, 1 wanted");
  await see(page, "None is open or in doubt");

  // A commit in one phase stays in doubt while its database has no server to ask.
  await cufflink.query(`INSERT INTO cufflink_coordinator.decisions VALUES ('ffff-1', 'delegated');
    INSERT INTO cufflink_coordinator.branches VALUES ('ffff-1', 'away', 'pending')`);
  for (const text of ["0 open, 1 in doubt", "ffff-1", "away: pending"]) await see(region(page, "Transactions"), text);
  await cufflink.query("DELETE FROM cufflink_coordinator.branches WHERE resource = 'away'");
  await see(page, "None is open or in doubt");
}

async function bank(): Promise<void> {
  const { browser, cufflink, admin } = system;
  const page = await openPage(browser, `${cufflink.url}/app/`);
  const balances = (expected: string) =>
    eventually(async () => assert.equal((await page.locator("dd").allInnerTexts()).join(" "), expected), {
      timeoutMs: 60_000,
      intervalMs: 100,
    });
  await balances("$1000.00 $1000.00");
  await button(page, "Transfer").click();
  await balances("$975.00 $1025.00");
  await inspect(page, "bank");

  for (const { name, pid } of await cufflink.status()) if (name === "handler") process.kill(pid, "SIGKILL");
  await button(page, "Transfer").click();
  await balances("$950.00 $1050.00");
  await admin.call("DEPOSIT", { ACCOUNT_ID: 20000, SAMOUNT: "0.50" });
  await balances("$950.00 $1050.50");
  await page.getByLabel("Amount").fill("9999");
  await button(page, "Transfer").click();
  await see(page, "Refused: overdraft");
  await page.context().close();
}
