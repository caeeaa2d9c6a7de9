// One branch of a bank that keeps a journal, so that a transfer which is doubled or half done leaves a trace.
import { type Database, postgres, type Resource, ServiceFailure, serve, service } from "../../../sdk/server/index.ts";
import { bracket } from "./trap.ts";

const { BANK_DATABASE_URL: url = "", BANK_FIRST_ACCOUNT, BANK_LAST_ACCOUNT } = process.env;

function withCrashPoints(resource: Resource<Database>): Resource<Database> {
  const [begin, commitPrepared] = [resource.begin.bind(resource), resource.commit.bind(resource)];
  resource.commit = (xid) => bracket("commit", xid.transactionId, () => commitPrepared(xid));
  resource.begin = async (options) => {
    const branch = await begin(options);
    const [prepare, commit] = [branch.prepare.bind(branch), branch.commit.bind(branch)];
    branch.prepare = (xid) => bracket("prepare", xid.transactionId, () => prepare(xid));
    branch.commit = (xid) => bracket("one-phase commit", options.label, () => commit(xid));
    return branch;
  };
  return resource;
}

const book = service("BOOK", {
  input: { TRANSFER: "string", ACCOUNT: "integer", CENTS: "integer" },
  database: withCrashPoints(postgres(url)),
  route: { field: "ACCOUNT", ranges: [[Number(BANK_FIRST_ACCOUNT), Number(BANK_LAST_ACCOUNT)]] },
  async run({ TRANSFER, ACCOUNT, CENTS }, { db, transactionId }) {
    const { rowCount } = await db.query(
      `WITH booked AS (UPDATE accounts SET cents = cents + $3 WHERE id = $2 AND cents + $3 >= 0 RETURNING id)
       INSERT INTO journal SELECT $1, id, $3, $4 FROM booked`,
      [TRANSFER, ACCOUNT, CENTS, transactionId],
    );
    if (rowCount === 0) throw new ServiceFailure({});
  },
});

const move = service("MOVE", {
  input: { TRANSFER: "string", FROM: "integer", TO: "integer", CENTS: "integer" },
  autotran: true,
  async run({ TRANSFER, FROM, TO, CENTS }, { call }) {
    await call(book, { TRANSFER, ACCOUNT: TO, CENTS });
    await call(book, { TRANSFER, ACCOUNT: FROM, CENTS: -CENTS });
  },
});

const announce = service("ANNOUNCE", {
  input: { NAME: "string", TAG: "string", AMOUNT: "integer" },
  run: ({ NAME, TAG, AMOUNT }, { post }) => post(NAME, { TAG, AMOUNT }),
});

await serve({ name: `bank-${BANK_FIRST_ACCOUNT}`, services: [book, move, announce], register: { package: "BANK" } });
