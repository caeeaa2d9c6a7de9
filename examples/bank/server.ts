// One branch of the bank. Start it once with BANK_FIRST_ACCOUNT=10000 and once with 20000, each with its own database.
import { type Database, postgres, type RouteRange, ServiceFailure, serve, service, typed } from "cufflink/server";
import { ensureAccounts } from "./accounts-table.ts";

// The ranges are open at the ends, so that an unknown account reaches a branch, which then says so.
const branches = new Map<string, RouteRange>([
  ["10000", [null, 19_999]],
  ["20000", [20_000, null]],
]);

const { BANK_DATABASE_URL: url, BANK_FIRST_ACCOUNT: firstAccount = "" } = process.env;
const range = branches.get(firstAccount);
if (!url || range === undefined) {
  console.error("Set BANK_DATABASE_URL to the branch's database, and BANK_FIRST_ACCOUNT to 10000 or 20000.");
  process.exit(2);
}

const database = postgres(url);
const route = { field: "ACCOUNT_ID", ranges: [range] };

const inquiry = service("INQUIRY", {
  input: { ACCOUNT_ID: "integer" },
  output: { SBALANCE: "string" },
  database,
  route,
  idempotent: true,
  run: async ({ ACCOUNT_ID }, { db }) => ({ SBALANCE: `$${await balanceOf(db, ACCOUNT_ID)}` }),
});

const deposit = service("DEPOSIT", {
  input: { ACCOUNT_ID: "integer", SAMOUNT: "string?" },
  output: { SBALANCE: "string" },
  database,
  route,
  autotran: true,
  async run({ ACCOUNT_ID, SAMOUNT }, { db, post }) {
    const amount = checkAmount(SAMOUNT);
    const balance = await addToBalance(db, ACCOUNT_ID, amount);
    await post("BANK.DEPOSIT", { ACCOUNT_ID, AMOUNT: typed("double", Number(amount)) });
    return { SBALANCE: `$${balance}` };
  },
});

const withdrawal = service("WITHDRAWAL", {
  input: { ACCOUNT_ID: "integer", SAMOUNT: "string?" },
  output: { SBALANCE: "string" },
  database,
  route,
  autotran: true,
  async run({ ACCOUNT_ID, SAMOUNT }, { db, post }) {
    const amount = checkAmount(SAMOUNT);
    const balance = await addToBalance(db, ACCOUNT_ID, `-${amount}`);
    await post("BANK.WITHDRAWAL", { ACCOUNT_ID, AMOUNT: typed("double", Number(amount)) });
    return { SBALANCE: `$${balance}` };
  },
});

const transfer = service("TRANSFER", {
  input: { ACCOUNT_ID: "integer[]", SAMOUNT: "string?" },
  output: { SBALANCE: "string[]" },
  autotran: true,
  async run({ ACCOUNT_ID: [from, to, ...others], SAMOUNT }, { call }) {
    if (from === undefined || to === undefined || others.length > 0) {
      throw refusal("a transfer takes two accounts: the one to debit, and the one to credit");
    }
    const debit = async () => (await call(withdrawal, { ACCOUNT_ID: from, SAMOUNT })).data.SBALANCE;
    const credit = async () => (await call(deposit, { ACCOUNT_ID: to, SAMOUNT })).data.SBALANCE;

    // Every transfer locks the lower account first, so two in opposite directions cannot deadlock.
    if (from > to) {
      const toBalance = await credit();
      return { SBALANCE: [await debit(), toBalance] };
    }
    const fromBalance = await debit();
    const toBalance = await credit();
    return { SBALANCE: [from === to ? toBalance : fromBalance, toBalance] };
  },
});

/** Money stays text from the request to PostgreSQL's numeric, and is never rounded. */
function checkAmount(amount = ""): string {
  if (/^\d{1,13}(\.\d{1,2})?$/.test(amount) && /[1-9]/.test(amount)) return amount;
  throw refusal("invalid amount: it must be above zero, with at most 13 digits and two decimals, such as 100.00");
}

async function balanceOf(db: Database, account: number): Promise<string> {
  const { rows } = await db.query<{ balance: string }>("SELECT balance FROM accounts WHERE id = $1", [account]);
  if (rows[0] === undefined) throw refusal(`unknown account ${account}`);
  return rows[0].balance;
}

async function addToBalance(db: Database, account: number, amount: string): Promise<string> {
  const { rows } = await db.query<{ balance: string }>(
    "UPDATE accounts SET balance = balance + $2 WHERE id = $1 AND balance + $2 >= 0 RETURNING balance",
    [account, amount],
  );
  if (rows[0] !== undefined) return rows[0].balance;
  throw refusal(`overdraft: account ${account} has insufficient funds ($${await balanceOf(db, account)})`);
}

function refusal(reason: string): ServiceFailure {
  return new ServiceFailure({ STATLIN: reason });
}

await ensureAccounts(url, Number(firstAccount));
await serve({ name: `bank-${firstAccount}`, services: [inquiry, deposit, withdrawal, transfer] });
