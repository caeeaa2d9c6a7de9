// The transaction model, as a client sees it.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { after, before, describe, test } from "node:test";
import { connect } from "../../sdk/client-node/index.ts";
import { postgres, service } from "../../sdk/server/index.ts";
import { eventually, startWire } from "../harness/index.ts";
import { streamUrls } from "./doors.fixture.ts";
import { startSystem, thrownBy, transferCalls } from "./system.fixture.ts";

const MAX_TIMEOUT_MS = 120_000;
const UNTOUCHED = ["1000.00", "1000.00"];

let system;
before(async () => {
  // Two of each part, so that a transaction's calls have several servers to choose from.
  system = await startSystem({
    CUFFLINK_REPLICAS: "2",
    CUFFLINK_MIN_HANDLERS: "2",
    CUFFLINK_MAX_TRANSACTION_TIMEOUT_MS: String(MAX_TIMEOUT_MS),
  });
});
after(() => system?.stop());

const move = (caller, name, ACCOUNT_ID, SAMOUNT = "100.00") => caller.call(name, { ACCOUNT_ID, SAMOUNT });

async function transfer(tx, from, to) {
  await move(tx, "WITHDRAWAL", from);
  await move(tx, "DEPOSIT", to);
}

async function wireToRelay(t) {
  const wire = await startWire(new URL(system.url).port);
  t.after(() => wire.close());
  return wire;
}

async function assertUntouched(accounts) {
  await system.settled();
  assert.deepEqual(await system.balances(...accounts), UNTOUCHED);
}

for (const [name, urlOf] of Object.entries(streamUrls)) {
  describe(`over ${name}`, () => {
    test("commits on return, and shows nothing before", async (t) => {
      const session = await system.connect(t, {}, urlOf(system.url));
      const accounts = system.freshAccounts();
      const id = await session.transaction(async (tx) => {
        await transfer(tx, ...accounts);
        assert.deepEqual(await system.balances(...accounts), UNTOUCHED);
        assert.equal(await session.outcome(tx.id), "unknown");
        return tx.id;
      });
      assert.deepEqual(await system.balances(...accounts), ["900.00", "1100.00"]);
      assert.equal(await session.outcome(id), "committed");
    });

    test("rolls back on throw, and leaves a call outside it alone", async (t) => {
      const session = await system.connect(t, {}, urlOf(system.url));
      const [accounts, [outside]] = [system.freshAccounts(), system.freshAccounts()];
      let id;
      const work = session.transaction(async (tx) => {
        id = tx.id;
        await transfer(tx, ...accounts);
        await move(session, "DEPOSIT", outside);
        throw new RangeError("second thoughts");
      });
      await assert.rejects(work, RangeError);
      await assertUntouched(accounts);
      assert.deepEqual(await system.balances(outside), ["1100.00"]);
      await eventually(async () => (await session.outcome(id)) === "aborted");
    });
  });
}

test("grants the default timeout, and no more than the maximum", async (t) => {
  const session = await system.connect(t);
  const granted = async (timeoutMs) => (await session.begin({ timeoutMs })).timeoutMs;
  assert.deepEqual(await Promise.all([undefined, 5000, 0, 999_999].map(granted)), [
    30_000,
    5000,
    MAX_TIMEOUT_MS,
    MAX_TIMEOUT_MS,
  ]);
});

test("lets go of its locks at its timeout, and can then only abort", async (t) => {
  const session = await system.connect(t);
  const accounts = system.freshAccounts();
  const tx = await session.begin({ timeoutMs: 2000 });
  await transfer(tx, ...accounts);
  await assert.rejects(tx.call("HANG", { TAG: "" }), { errno: "TPETIME" });
  await assertUntouched(accounts);
  await assert.rejects(tx.commit(), { errno: "TPEABORT" });
});

test("is abort-only after a failed call, even if the caller ignores it", async (t) => {
  const session = await system.connect(t);
  const accounts = system.freshAccounts();
  const work = session.transaction(async (tx) => {
    await transfer(tx, ...accounts);
    await assert.rejects(tx.call("REFUSE"), { errno: "TPESVCFAIL" });
    await assert.rejects(move(tx, "DEPOSIT", accounts[0]), { errno: "TPEABORT", mayHaveRun: false });
  });
  await assert.rejects(work, { errno: "TPEABORT", message: /REFUSE/ });
  await assertUntouched(accounts);
});

test("aborts a commit with calls still out, and those calls", async (t) => {
  const session = await system.connect(t);
  const [accounts, TAG] = [system.freshAccounts(), randomUUID()];
  const tx = await session.begin();
  await transfer(tx, ...accounts);
  const stillOut = thrownBy(tx.call("HANG", { TAG }));
  const signal = await system.hung(TAG);
  await assert.rejects(tx.commit(), { errno: "TPEABORT", message: /still out/ });
  assert.equal((await stillOut).errno, "TPEABORT");
  await eventually(() => signal.aborted);
  await assertUntouched(accounts);
});

test("takes a service's nested calls into the caller's transaction", async (t) => {
  const session = await system.connect(t);
  const accounts = system.freshAccounts();
  const tx = await session.begin();
  await tx.call("TRANSFER", { ACCOUNT_ID: accounts, SAMOUNT: "100.00" });
  assert.equal((await tx.call("INQUIRY", { ACCOUNT_ID: accounts[1] })).data.SBALANCE, "$1100.00");
  await tx.rollback();
  await assertUntouched(accounts);
});

test("keeps one branch for a database that has several servers", async (t) => {
  const session = await system.connect(t);
  const [account] = system.freshAccounts();
  await session.transaction(async (tx) => {
    await Promise.all(Array.from({ length: 20 }, () => move(tx, "DEPOSIT", account, "1.00")));
    assert.equal((await tx.call("INQUIRY", { ACCOUNT_ID: account })).data.SBALANCE, "$1020.00");
  });
  assert.deepEqual(await system.balances(account), ["1020.00"]);
});

test("says at once why a second server cannot join a database's branch", async (t) => {
  const database = postgres(system.cufflink.databaseUrl(10_000));
  const other = await system.serveHere("auditor", [service("AUDIT", { database, run() {} })]);
  t.after(() => other.close());
  const session = await system.connect(t);
  const accounts = system.freshAccounts();
  const work = session.transaction(async (tx) => {
    await transfer(tx, ...accounts);
    await tx.call("AUDIT");
  });
  await assert.rejects(work, { errno: "TPETRAN", mayHaveRun: false, message: /bank-10000.*AUDIT/ });
  await assertUntouched(accounts);
});

test("rolls back at logoff, on its signal, and when its owner's connection is gone", async (t) => {
  const wire = await wireToRelay(t);
  const giveUp = new AbortController();
  const endings = [(session) => session.close(), () => giveUp.abort(), () => wire.close()];
  for (const ending of endings) {
    const session = await connect(wire.url);
    t.after(() => session.close());
    const accounts = system.freshAccounts();
    const signal = giveUp.signal.aborted ? undefined : giveUp.signal;
    await transfer(await session.begin({ timeoutMs: 0, signal }), ...accounts);
    await ending(session);
    await assertUntouched(accounts);
  }
});

/** Two transfers that each hold what the other needs next, at their first try. */
function deadlock(session, [one, other], options) {
  let holding = 0;
  return Promise.allSettled(
    [
      [one, other, "3.00"],
      [other, one, "2.00"],
    ].map(([from, to, amount]) =>
      session.transaction(async (tx) => {
        await move(tx, "WITHDRAWAL", from, amount);
        holding += 1;
        await eventually(() => holding >= 2);
        await move(tx, "DEPOSIT", to, amount);
      }, options),
    ),
  );
}

test("ends a deadlock across databases with one retryable abort", async (t) => {
  const session = await system.connect(t);
  const results = await deadlock(session, system.freshAccounts(), { timeoutMs: 0 });
  const errors = results.flatMap(({ reason }) => (reason ? [[reason.errno, reason.reason, reason.retryable]] : []));
  assert.deepEqual(errors, [["TPEABORT", "deadlock", true]]);
});

test("retries a deadlock when asked", async (t) => {
  const session = await system.connect(t);
  const accounts = system.freshAccounts();
  const results = await deadlock(session, accounts, { retries: 5 });
  assert.deepEqual(
    results.map(({ reason }) => reason),
    [undefined, undefined],
  );
  await system.settled();
  assert.deepEqual(await system.balances(...accounts), ["999.00", "1001.00"]);
});

test("looks the outcome up by itself when the answer to its commit is lost", async (t) => {
  const wire = await wireToRelay(t);
  const session = await system.connect(t, {}, wire.url);
  const accounts = system.freshAccounts();
  const tx = await session.begin();
  await transfer(tx, ...accounts);
  wire.drop("answers");
  const committing = tx.commit();
  await eventually(async () => assert.deepEqual(await system.balances(...accounts), ["900.00", "1100.00"]));
  wire.cut();
  wire.mend();
  assert.equal((await committing).id, tx.id);
});

test("hears of an abort when its commit is lost on the way", async (t) => {
  const wire = await wireToRelay(t);
  const session = await system.connect(t, {}, wire.url);
  const accounts = system.freshAccounts();
  const tx = await session.begin({ timeoutMs: 0 });
  await transfer(tx, ...accounts);
  wire.drop("requests");
  const error = thrownBy(tx.commit());
  await eventually(() => wire.droppedBytes > 0);
  wire.cut();
  wire.mend();
  assert.deepEqual([(await error).errno, (await error).retryable], ["TPEABORT", true]);
  await assertUntouched(accounts);
});

test("replays a committed key on any handler, and only for its user", async (t) => {
  const [from, to] = system.freshAccounts();
  const options = { idempotencyKey: randomUUID() };
  const run = async (user) =>
    (await system.connect(t, { user })).transaction(async (tx) => {
      const { data } = await move(tx, "WITHDRAWAL", from);
      await move(tx, "DEPOSIT", to);
      return [tx.replayed, data.SBALANCE];
    }, options);
  assert.deepEqual(await run("ada"), [false, "$900.00"]);
  // Sessions go to the least loaded handler, so these two are on different ones.
  assert.deepEqual(await run("ada"), [true, "$900.00"]);
  assert.deepEqual(await run("ada"), [true, "$900.00"]);
  assert.deepEqual(await run("bob"), [false, "$800.00"]);
  assert.deepEqual(await system.balances(from, to), ["800.00", "1200.00"]);
});

test("refuses a replay that makes other calls, or fewer", async (t) => {
  const session = await system.connect(t);
  const [from, to] = system.freshAccounts();
  const options = { idempotencyKey: randomUUID() };
  await session.transaction((tx) => transfer(tx, from, to), options);
  await assert.rejects(
    session.transaction((tx) => transfer(tx, to, from), options),
    { reason: "key-reused" },
  );
  await assert.rejects(
    session.transaction((tx) => move(tx, "WITHDRAWAL", from), options),
    { message: /idempotency key/ },
  );
  assert.deepEqual(await system.balances(from, to), ["900.00", "1100.00"]);
});

test("does not call a committed key aborted when its answer is lost and the replay fails", async (t) => {
  const wire = await wireToRelay(t);
  const ids = [];
  const once = service("ONCE", {
    run(_input, { transactionId }) {
      ids.push(transactionId);
      wire.drop("answers");
    },
  });
  const server = await system.serveHere("once", [once]);
  t.after(() => server.close());
  const session = await system.connect(t, {}, wire.url);
  const error = thrownBy(session.transact([{ service: "ONCE" }], { idempotencyKey: randomUUID() }));
  const admin = await system.connect(t, { user: "admin", password: system.cufflink.adminPassword });
  await eventually(async () => (await admin.outcome(ids[0])) === "committed");

  const [{ version }] = (await admin.admin({ $case: "readServices", value: { names: ["ONCE"] } }, "services")).services;
  const services = [{ name: "ONCE", version, action: { $case: "setExported", value: false } }];
  await admin.admin({ $case: "edit", value: { services, addPackages: [], removePackages: [], author: "" } }, "loaded");
  for (const _handler of [1, 2]) {
    const other = await system.connect(t);
    await eventually(() => assert.rejects(other.describe("ONCE")));
  }
  wire.cut();
  wire.mend();
  assert.deepEqual([(await error).reason, (await error).retryable, ids.length], ["outcome-unknown", false, 1]);
});

test("runs a key again after its transaction aborted", async (t) => {
  const session = await system.connect(t);
  const [from, to] = system.freshAccounts();
  const run = () => session.transact(transferCalls(from, to, "1050.00"), { idempotencyKey: `pay ${from}` });
  await assert.rejects(run(), { errno: "TPESVCFAIL" });
  await move(session, "DEPOSIT", from);
  await run();
  assert.deepEqual(await system.balances(from, to), ["50.00", "2050.00"]);
});

test("shows an operator the open transactions of every handler", async (t) => {
  const open = [];
  for (const _handler of [1, 2]) {
    open.push(await (await system.connect(t)).begin());
    await transfer(open.at(-1), ...system.freshAccounts());
  }
  const admin = await system.connect(t, { user: "admin", password: system.cufflink.adminPassword });
  const list = async (transactionId) =>
    (await admin.admin({ $case: "listTransactions", value: { transactionId } }, "transactions")).transactions;
  const shown = ({ id, state, branches }) => [id, state, branches.length];
  const expected = open.map(({ id }) => [id, "open", 2]);
  assert.deepEqual((await list("")).filter(({ state }) => state === "open").map(shown), expected);
  assert.deepEqual((await list(open[1].id)).map(shown), [expected[1]]);
});
