// The work of the peer in suites/transfers.ts, as services: one process, two databases, the bank's statement.
import { type Database, postgres, ServiceFailure, serve, service } from "../sdk/server/index.ts";
import { UPDATE_BALANCE } from "./update-balance.ts";

const adjusts = (name: string, url: string | undefined) =>
  service(name, {
    input: { ACCOUNT_ID: "integer", SAMOUNT: "string" },
    output: { SBALANCE: "string" },
    database: postgres(url as string),
    run: ({ ACCOUNT_ID, SAMOUNT }, { db }) => adjust(db, ACCOUNT_ID, SAMOUNT),
  });

async function adjust(db: Database, account: number, amount: string): Promise<{ SBALANCE: string }> {
  const [row] = (await db.query<{ balance: string }>(UPDATE_BALANCE, [account, amount])).rows;
  if (row === undefined) throw new ServiceFailure({});
  return { SBALANCE: row.balance };
}

const first = adjusts("ADJUST_FIRST", process.env.FIRST_DATABASE_URL);
const second = adjusts("ADJUST_SECOND", process.env.SECOND_DATABASE_URL);

const move = service("MOVE", {
  input: { ACCOUNT_ID: "integer[]", SAMOUNT: "string" },
  output: { SBALANCE: "string[]" },
  autotran: true,
  async run({ ACCOUNT_ID: [from = 0, to = 0], SAMOUNT }, { call }) {
    const debit = await call(first, { ACCOUNT_ID: from, SAMOUNT: `-${SAMOUNT}` });
    const credit = await call(second, { ACCOUNT_ID: to, SAMOUNT });
    return { SBALANCE: [debit.data.SBALANCE, credit.data.SBALANCE] };
  },
});

await serve({ name: "ledger", register: { package: "LEDGER" }, services: [first, second, move] });
