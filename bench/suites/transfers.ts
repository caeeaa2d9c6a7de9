import { randomUUID } from "node:crypto";
import pg from "pg";
import type { Session } from "../../sdk/client-node/index.ts";
import type { TestCufflink } from "../../test/harness/cufflink.ts";
import type { Cleanup } from "../frame/cleanup.ts";
import { compare } from "../frame/compare.ts";
import { closedLoop, verify } from "../frame/load.ts";
import { openSessions, startBenchServer, startOurs } from "../frame/system.ts";
import { UPDATE_BALANCE } from "../update-balance.ts";

const IN_FLIGHT = 32;

/** Some ten thousand transfers pass before V8 has compiled the code of all the processes. */
const WARM_UP_MS = 20_000;

type Transfer = (from: number, to: number, lane: number) => Promise<void>;

export async function run(cleanup: Cleanup): Promise<void> {
  const cufflink = await startOurs(cleanup);
  verify((await cufflink.query("SHOW fsync"))[0]?.fsync === "on", "fsync must be on");
  const sessions = await openSessions(cleanup, cufflink.url, 16);
  const databases = {
    FIRST_DATABASE_URL: cufflink.databaseUrl(10_000),
    SECOND_DATABASE_URL: cufflink.databaseUrl(20_000),
  };
  const ledger = await startBenchServer(cleanup, cufflink, "ledger-server", databases);
  const through =
    (service: string): Transfer =>
    async (from, to, lane) => {
      const session = sessions[lane % sessions.length] as Session;
      const { data } = await session.call(service, { ACCOUNT_ID: [from, to], SAMOUNT: "0.01" });
      verify((data.SBALANCE as string[]).length === 2, service);
    };

  // Each lane has a pair of accounts to itself, so no transfer waits for a lock.
  let transfers = 0;
  const loadOf = (transfer: Transfer) =>
    closedLoop(IN_FLIGHT, async (lane) => {
      await transfer(10_000 + lane, 20_000 + lane, lane);
      transfers += 1;
    });
  const peer = {
    name: "two-phase commit by hand",
    load: loadOf(await byHand(cleanup, cufflink)),
    pids: [cufflink.pid],
  };
  const ours = (service: string) => ({
    name: "Cufflink",
    load: loadOf(through(service)),
    pids: [cufflink.pid, ledger.pid],
    warmUpMs: WARM_UP_MS,
  });
  await compare(`Transfers across two databases, ${IN_FLIGHT} in flight, fsync on`, "transfers", [ours("MOVE"), peer]);
  await compare("The example bank's transfers, which also commit two events each", "transfers", [
    ours("TRANSFER"),
    peer,
  ]);

  const cents = "SELECT (sum(balance - 1000) * 100)::integer AS moved FROM accounts";
  const [[debited], [credited]] = [await cufflink.query(cents, 10_000), await cufflink.query(cents, 20_000)];
  verify(debited?.moved === -transfers && credited?.moved === transfers, "the balances after the run");
}

/** The bank's own statement, both prepares at once, a decision row, and both commits at once. Nothing recovers it. */
async function byHand(cleanup: Cleanup, cufflink: TestCufflink): Promise<Transfer> {
  const poolFor = (branch?: 10_000 | 20_000): pg.Pool =>
    cleanup.add(new pg.Pool({ connectionString: cufflink.databaseUrl(branch), max: IN_FLIGHT }), (pool) => pool.end());
  const [log, first, second] = [poolFor(), poolFor(10_000), poolFor(20_000)];
  await log.query("CREATE TABLE decisions_by_hand (id uuid PRIMARY KEY)");

  const openBranch = async (pool: pg.Pool, account: number, amount: string): Promise<pg.PoolClient> => {
    const client = await pool.connect();
    await client.query("BEGIN");
    verify((await client.query(UPDATE_BALANCE, [account, amount])).rowCount === 1, "the update");
    return client;
  };
  return async (from, to) => {
    const id = randomUUID();
    const branches = [await openBranch(first, from, "-0.01"), await openBranch(second, to, "0.01")];
    await Promise.all(branches.map((client, index) => client.query(`PREPARE TRANSACTION '${id}-${index}'`)));
    await log.query("INSERT INTO decisions_by_hand VALUES ($1)", [id]);
    await Promise.all(branches.map((client, index) => client.query(`COMMIT PREPARED '${id}-${index}'`)));
    for (const client of branches) client.release();
  };
}
