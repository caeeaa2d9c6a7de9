import assert from "node:assert/strict";
import { eventually } from "../harness/index.ts";
import { TELLER, underLoad } from "./client.fixture.ts";
import type { Order, Report } from "./in-pod-client.ts";
import { type Namespace, PATIENCE } from "./namespace.fixture.ts";

const BANK_CENTS = 2000 * 100_000;

type Work = () => Promise<unknown>;

/** The teller's loads on the example bank. */
export function loadsOn(namespace: Namespace) {
  const during = (load: Order["load"], sessions: number, work: Work): Promise<Report> =>
    underLoad(namespace, { logon: TELLER, sessions, load }, work);

  /** What the branches hold, in cents, once no transaction is in doubt. */
  async function branchSums(): Promise<[number, number]> {
    const inDoubt = () => namespace.sql("postgres", "SELECT count(*) FROM pg_prepared_xacts");
    await eventually(async () => (await inDoubt()) === "0", PATIENCE);
    const sum = (branch: number) => namespace.sql(`bank_${branch}`, "SELECT sum(balance) * 100 FROM accounts");
    return [Number(await sum(10_000)), Number(await sum(20_000))];
  }

  /** Runs calls and transfers beside `work`, and holds the books to what the client was told. */
  async function transfersDuring(sessions: number, work: Work): Promise<Report> {
    const before = await branchSums();
    const report = await during(["call", "rest", "transaction"], sessions, work);
    const [first, second] = await branchSums();
    assert.equal(first + second, BANK_CENTS);
    const committed = (report.done.rest ?? 0) + (report.done.transaction ?? 0);
    const unknown = report.failures.filter(({ kind, mayHaveRun }) => mayHaveRun && /rest|transaction/.test(kind));
    const moved = second - before[1];
    const told = JSON.stringify({ moved, ...report });
    assert.ok(committed > 0 && committed <= moved && moved <= committed + unknown.length, told);
    return report;
  }

  return { during, transfersDuring };
}
