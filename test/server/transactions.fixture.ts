import assert from "node:assert/strict";
import { before, test } from "node:test";
import {
  type Database,
  postgres,
  type Resource,
  ServiceFailure,
  service,
  type TransactionScope,
} from "../../sdk/server/index.ts";
import { eventually } from "../harness/index.ts";
import { gate, type System } from "./system.fixture.ts";

const input = { TEXT: "string", THEN: "string?" } as const;

export function transactionCases(system: System): void {
  const heard: string[] = [];
  const notes = async (prefix: string) =>
    (await system.cufflink.query("SELECT text FROM notes ORDER BY 1"))
      .map(({ text }) => text)
      .filter((text) => text.startsWith(prefix));
  const heardOf = (prefix: string) => heard.filter((text) => text.startsWith(prefix));
  const newDatabase = () => postgres(system.cufflink.databaseUrl());

  /** Stores and posts its text, and then does as it is told. */
  const note = (database: Resource<Database>) =>
    service("NOTE", {
      input,
      output: { TEXT: "string?" },
      database,
      async run({ TEXT, THEN }, { db, post }) {
        await db.query("INSERT INTO notes VALUES ($1)", [TEXT]);
        await post("NOTED", { TEXT }, { immediate: THEN === "fail after an immediate post" });
        if (THEN?.startsWith("fail")) throw new ServiceFailure({});
        if (THEN === "reply wrongly") return { TEXT: 5 as never };
        return THEN === "reply too much" ? { TEXT: "x".repeat(5 * 2 ** 20) } : {};
      },
    });

  before(async () => {
    await system.cufflink.query("CREATE TABLE notes (text text)");
    await system.session.subscribe("NOTED", {}, ({ data }) => void heard.push(data.TEXT));
  });

  test("outside a transaction, writes and posts wait for the call to succeed", async (t) => {
    await system.serve(t, [note(newDatabase())]);
    for (const THEN of ["fail", "reply too much", "reply wrongly", "fail after an immediate post"]) {
      await assert.rejects(system.session.call("NOTE", { TEXT: `local ${THEN}`, THEN }));
    }
    await system.session.call("NOTE", { TEXT: "local kept" });
    assert.deepEqual(await notes("local"), ["local kept"]);
    await eventually(() => heard.includes("local kept"));
    assert.deepEqual(heardOf("local"), ["local fail after an immediate post", "local kept"]);
  });

  test("nested calls and forwards share the caller's branch, even with one slot, unless they opt out", async (t) => {
    const database = newDatabase();
    const outer = service("OUTER", {
      input,
      output: { TEXT: "string?" },
      database,
      async run({ TEXT }, { db, call, forward }) {
        await call("NOTE", { TEXT: `${TEXT} outside` }, { transaction: false });
        await Promise.all([1, 2].map((n) => call("NOTE", { TEXT: `${TEXT} nested ${n}` })));
        const { rowCount } = await db.query("SELECT FROM notes WHERE starts_with(text, $1)", [TEXT]);
        return forward("NOTE", { TEXT: `${TEXT} saw ${rowCount}` });
      },
    });
    await system.serve(t, [note(database), outer], { concurrency: 1 });
    const undone = system.session.transaction(async (tx) => {
      await tx.call("OUTER", { TEXT: "undone" });
      throw new Error("changed my mind");
    });
    await assert.rejects(undone, /changed my mind/);
    await system.session.transaction((tx) => tx.call("OUTER", { TEXT: "done" }));
    assert.deepEqual(await notes("undone"), ["undone outside"]);
    assert.deepEqual(await notes("done"), ["done nested 1", "done nested 2", "done outside", "done saw 3"]);
    await eventually(() => heard.includes("done saw 3"));
    assert.deepEqual(heardOf("undone"), ["undone outside"]);
  });

  test("a service begins its own transaction, or joins its caller's", async (t) => {
    const begins = service("BEGINS", {
      input,
      run: ({ TEXT, THEN }, { transaction, call }) =>
        transaction(async (tx) => {
          await tx.call("NOTE", { TEXT: `own ${TEXT} 1` });
          const second = (THEN === "slip out" ? call : tx.call)("NOTE", { TEXT: `own ${TEXT} 2`, THEN });
          await (THEN === "fail unheeded" ? second.catch(() => {}) : second);
        }),
    });
    const database = newDatabase();
    const torn = service("TORN", { database, run: (_, { transaction }) => transaction(async () => {}) });
    await system.serve(t, [note(database), begins, torn]);
    const call = (THEN: string) => system.session.call("BEGINS", { TEXT: THEN, THEN });
    await assert.rejects(call("fail"), { errno: "TPESVCFAIL" });
    await assert.rejects(call("fail unheeded"), { errno: "TPEABORT" });
    await assert.rejects(call("slip out"), { message: /use the one that `transaction` gives/ });
    await assert.rejects(system.session.call("TORN", {}), { message: /mark it autotran/ });
    const joined = system.session.transaction(async (tx) => {
      await tx.call("BEGINS", { TEXT: "joined" });
      throw new Error("changed my mind");
    });
    await assert.rejects(joined, /changed my mind/);
    await call("commit");
    assert.deepEqual(await notes("own"), ["own commit 1", "own commit 2"]);
  });

  test("a deadlock in a nested call invites a retry, unless the service has committed something else", async (t) => {
    const database = newDatabase();
    const loses = service("LOSES", {
      database,
      run: async (_, { db }) => void (await db.query("DO $$ BEGIN RAISE deadlock_detected; END $$")),
    });
    const lose = async ({ call }: TransactionScope): Promise<void> => void (await call(loses, {}));
    await system.serve(t, [
      loses,
      note(database),
      service("LOSES_NESTED", { run: (_, context) => lose(context) }),
      service("LOSES_AUTOTRAN", { autotran: true, run: (_, context) => lose(context) }),
      service("LOSES_OWN", { run: (_, { transaction }) => transaction(lose) }),
      service("LOSES_FORWARDED", {
        database,
        async run(_, { db, forward }) {
          await db.query("INSERT INTO notes VALUES ('before a forward')");
          return forward("LOSES");
        },
      }),
      service("LOSES_SECOND", {
        async run(_, { transaction }) {
          await transaction((tx) => tx.call("NOTE", { TEXT: "first" }));
          await transaction(lose);
        },
      }),
    ]);
    for (const name of ["LOSES", "LOSES_NESTED", "LOSES_AUTOTRAN", "LOSES_OWN", "LOSES_SECOND"]) {
      await assert.rejects(system.session.call(name), { reason: "deadlock", retryable: name !== "LOSES_SECOND" }, name);
    }
    const forwarded = await system.session.call("LOSES_FORWARDED").catch((error) => error);
    assert.deepEqual([await notes("before"), forwarded.retryable], [["before a forward"], false]);
  });

  test("a call that is given up during a query stops it and commits nothing", async (t) => {
    const sleeps = service("SLEEPS", {
      database: newDatabase(),
      async run(_, { db }) {
        await db.query("INSERT INTO notes VALUES ('given up')");
        await db.query("SELECT pg_sleep(50)").catch(() => {});
      },
    });
    await system.serve(t, [sleeps]);
    const sleepers = async () =>
      (await system.cufflink.query("SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).length;
    const giveUp = new AbortController();
    const sleeping = system.session.call("SLEEPS", {}, { signal: giveUp.signal });
    await eventually(async () => (await sleepers()) === 1);
    giveUp.abort();
    await assert.rejects(sleeping, { reason: "cancelled" });
    await eventually(async () => (await sleepers()) === 0);
    await system.cufflink.query("BEGIN; LOCK notes; COMMIT");
    assert.deepEqual(await notes("given up"), []);
  });

  test("a draining server finishes the transactions that it has a branch of", async (t) => {
    const server = await system.serve(t, [note(newDatabase())]);
    const left = gate();
    await system.admin.subscribe("\\.SERVER\\.LEFT", { filter: `ID == '${server.id}'` }, left.open);
    let closed: Promise<void> | undefined;
    await system.session.transaction(async (tx) => {
      await tx.call("NOTE", { TEXT: "drain 1" });
      closed = server.close();
      await left.opened;
      await tx.call("NOTE", { TEXT: "drain 2" });
    });
    await closed;
    assert.deepEqual(await notes("drain"), ["drain 1", "drain 2"]);
  });
}
