import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "../../sdk/client-node/index.ts";
import { ServiceFailure, serve, service, withCode } from "../../sdk/server/index.ts";
import { eventually, startCufflink } from "../harness/index.ts";

const everyType = {
  BYTE: "byte?",
  SHORT: "short?",
  INTEGER: "integer?",
  LONG: "long?",
  FLOAT: "float?",
  DOUBLE: "double?",
  TEXT: "string?",
  BYTES: "carray?",
  LIST: "integer[]",
  LINES: [{ SKU: "long", TAGS: "string[]" }],
};

/** `cufflink up --example`, and beside the bank an app server in this process whose calls a test can watch. */
export async function startSystem(env = {}) {
  const cufflink = await startCufflink({ args: ["--example"], env });
  /** The calls of HANG that have started, by their TAG. */
  const hanging = new Map();
  const serveHere = (name, services) =>
    serve({
      name,
      services,
      register: { package: "PROBE" },
      repositories: cufflink.env.CUFFLINK_REPOSITORIES.split(","),
      logLevel: "silent",
      handleSignals: false,
    });
  const probe = await serveHere("probe", [
    service("MIRROR", { input: everyType, output: everyType, run: (input) => withCode(input, 7) }),
    service("WHOAMI", { output: { USER: "string" }, run: (_input, { caller }) => ({ USER: caller.user }) }),
    service("HIDDEN", { exported: false, run() {} }),
    service("REFUSE", {
      failure: { WHY: "string" },
      run: () => Promise.reject(new ServiceFailure({ WHY: "no" }, -3)),
    }),
    service("THROW", { run: () => Promise.reject(new Error("the password is hunter2")) }),
    service("HANG", {
      input: { TAG: "string" },
      async run({ TAG }, { signal }) {
        hanging.set(TAG, signal);
        await once(signal, "abort");
      },
    }),
  ]);

  let accountsUsed = 0;
  const branchOf = (account) => (account < 20_000 ? 10_000 : 20_000);
  return {
    cufflink,
    url: cufflink.url,
    serveHere,
    /** Resolves to the signal of the HANG call with this tag, once it runs. */
    hung: (tag) => eventually(() => hanging.get(tag) ?? false),
    /** An untouched account in each branch. */
    freshAccounts: () => [10_000 + accountsUsed, 20_000 + accountsUsed++],
    /** Read from the databases themselves. */
    balances: (...accounts) =>
      Promise.all(
        accounts.map(async (id) => {
          const [row] = await cufflink.query(`SELECT balance FROM accounts WHERE id = ${id}`, branchOf(id));
          return row.balance;
        }),
      ),
    /** Resolves when no branch is open or prepared. The databases share one PostgreSQL. */
    settled: () =>
      eventually(async () => {
        const left = await cufflink.query(
          `SELECT gid FROM pg_prepared_xacts UNION ALL
           SELECT query FROM pg_stat_activity WHERE datname LIKE '%bank%' AND state LIKE 'idle in transaction%'`,
        );
        assert.deepEqual(left, []);
      }),
    async connect(t, logon = {}, url = cufflink.url) {
      const session = await connect(url, logon);
      t.after(() => session.close());
      return session;
    },
    async stop() {
      await probe.close();
      await cufflink.stop();
    },
  };
}

export function transferCalls(from, to, amount = "100.00") {
  return [
    { service: "WITHDRAWAL", data: { ACCOUNT_ID: from, SAMOUNT: amount } },
    { service: "DEPOSIT", data: { ACCOUNT_ID: to, SAMOUNT: amount } },
  ];
}

/** The error that a promise must reject with. */
export function thrownBy(promise) {
  return promise.then(
    (value) => assert.fail(`expected an error, and got ${JSON.stringify(value)}`),
    (error) => error,
  );
}
