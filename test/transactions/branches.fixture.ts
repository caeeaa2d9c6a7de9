import assert from "node:assert/strict";
import { afterEach, before, describe, it } from "node:test";
import { type Database, type PostgresOptions, postgres } from "../../sdk/server/index.ts";
import { resourceChecks } from "../../sdk/server/transactions/conformance.ts";
import { eventually, type TestPostgres } from "../harness/index.ts";
import { createKeys, has, newId, TestServer, write } from "./server.fixture.ts";
import { assertWaitsForStandby, sql } from "./sql.fixture.ts";

let url: string;
const servers: TestServer[] = [];

function open(options: Partial<PostgresOptions> = {}): Promise<TestServer> {
  const server = new TestServer({ url, ...options });
  servers.push(server);
  return server.open();
}

async function untilOneWaits(): Promise<void> {
  await eventually(
    async () => (await sql(url, "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock'")).length === 1,
  );
}

const backendOf = async (db: Database): Promise<number> =>
  (await db.query("SELECT pg_backend_pid() AS pid")).rows[0]?.pid;

export function describeBranches(store: () => TestPostgres): void {
  describe("PostgreSQL as a resource", () => {
    before(async () => {
      url = await createKeys(store(), "branches");
    });
    afterEach(() => Promise.all(servers.splice(0).map(({ participant }) => participant.close())));

    describe("conformance", () => {
      for (const { name, run } of resourceChecks({ create: () => postgres({ url, maxConnections: 3 }), write, has }))
        it(name, run);

      it("fails a resource whose fence stops nothing", async () => {
        const create = () => {
          const resource = postgres(url);
          return Object.assign(resource, { fence: resource.rollback });
        };
        const check = resourceChecks({ create, write, has }).find(({ name }) => name.includes("behind a fence"));
        await assert.rejects(async () => check?.run(), /Missing expected rejection/);
      });
    });
    describe("a branch at work", atWork);
    describe("a branch that is cut off", cutOff);
    describe("a vote", voting);
    describe("roles and sessions", rolesAndSessions);
  });
}

function atWork(): void {
  it("runs a transaction's calls on one connection, one at a time", async () => {
    const [server, id] = [await open(), newId()];
    const steps: string[] = [];
    const call = (name: string) =>
      server.call(id, async (db) => {
        steps.push(`${name} in`);
        await db.query("INSERT INTO keys VALUES ($1) ON CONFLICT (key) DO UPDATE SET key = $1", [id]);
        steps.push(`${name} out`);
        return backendOf(db);
      });
    const [first, second] = await Promise.all([call("first"), call("second")]);
    assert.deepEqual([first, steps], [second, ["first in", "first out", "second in", "second out"]]);
  });

  it("refuses a later call at a replica that does not hold the branch", async () => {
    const [holder, replica, id] = [await open(), await open(), newId()];
    await holder.write(id);
    await assert.rejects(replica.write(id, { rejoin: true }), { errno: "TPEABORT", message: /was lost/ });
  });

  it("ends a wait for a lock, or for a connection, with a retryable abort", async () => {
    const [holder, held] = [await open(), newId()];
    await holder.write(held);
    const impatient = await open({ lockTimeoutMs: 50, poolTimeoutMs: 50, maxConnections: 1 });
    const lost = { reason: "deadlock", retryable: true };
    await assert.rejects(
      impatient.call(newId(), (db) => write(db, held)),
      { ...lost, message: /lock timeout/ },
    );
    await eventually(() => impatient.write(newId()));
    await assert.rejects(impatient.write(newId()), { ...lost, message: /all 1 database connections/ });
  });

  it("lets no service end the transaction itself, but allows savepoints", async () => {
    const [server, id] = [await open(), newId()];
    await server.call(id, async (db) => {
      await write(db, id);
      for (const text of ["COMMIT", "select 1; /* ; */ end", "ROLLBACK AND CHAIN", "PREPARE TRANSACTION 'mine'"]) {
        await assert.rejects(db.query(text), /may not run/);
      }
      await db.query("SELECT '; commit', $$; end$$; SAVEPOINT s");
      await assert.rejects(write(db, id), /duplicate key/);
      await db.query("ROLLBACK TO s");
    });
    assert.equal(await server.holds(id), false);
    assert.equal(await server.ask("commitOnePhase", id), "COMMITTED");
    assert.equal(await server.holds(id), true);
  });
}

function cutOff(): void {
  it("turns away work and a prepare that come after the rollback", async () => {
    const [server, id] = [await open(), newId()];
    assert.equal(await server.ask("rollback", id), "ROLLED_BACK");
    await assert.rejects(server.write(id), { errno: "TPEABORT" });
    await assert.rejects(server.ask("prepare", id), { errno: "TPEABORT" });
  });

  it("leaves nothing prepared when a rollback overtakes a prepare", async () => {
    const [server, id] = [await open(), newId()];
    await server.write(id);
    assert.deepEqual(await Promise.all([server.ask("prepare", id), server.ask("rollback", id)]), [
      "PREPARED",
      "ROLLED_BACK",
    ]);
    assert.deepEqual(await server.preparedNames(), []);
  });

  it("survives the loss of its connection, and never goes on with another", async () => {
    const [server, id] = [await open(), newId()];
    const backend = await server.call(id, (db) => write(db, id).then(() => backendOf(db)));
    await sql(url, "SELECT pg_terminate_backend($1, 30000)", [backend]);
    await assert.rejects(
      server.call(id, (db) => write(db, `${id} again`), { rejoin: true }),
      { errno: "TPERMERR" },
    );
    await assert.rejects(server.ask("prepare", id));
    assert.deepEqual([await server.holds(id), await server.holds(`${id} again`)], [false, false]);
  });

  it("stops a running statement at the deadline, revokes the handle and hands on a clean connection", async () => {
    const [server, id] = [await open({ maxConnections: 1 }), newId()];
    const leaked = await server.call(undefined, async (db) => db);
    await assert.rejects(leaked.query("SELECT 1"));
    const work = async (db: Database): Promise<void> => {
      await write(db, id);
      await db.query("SELECT pg_sleep(600)").catch(() => write(db, `${id} late`));
    };
    await assert.rejects(server.call(id, work, { timeoutMs: 300 }), { reason: "transaction-timeout" });
    // This would wait for the key's lock, or find the key taken.
    await server.call(undefined, (db) => write(db, id));
    assert.equal(await server.holds(`${id} late`), false);
  });

  it("frees its locks as soon as its handler is gone, unless it is prepared", async () => {
    const [server, owner, unprepared, prepared] = [await open(), {}, newId(), newId()];
    await Promise.all([server.write(unprepared, { owner }), server.write(prepared, { owner })]);
    await server.ask("prepare", prepared);
    const waiter = server.call(undefined, (db) => write(db, unprepared));
    await untilOneWaits();
    server.participant.releaseOwner(owner);
    await waiter;
    assert.equal(await server.ask("commit", prepared), "COMMITTED");
  });
}

function voting(): void {
  for (const verb of ["prepare", "commitOnePhase"] as const) {
    it(`is against after a service swallowed an error, on ${verb}`, async () => {
      const [server, id] = [await open(), newId()];
      await server.call(id, (db) => write(db, id).then(() => db.query("SELECT 1 / 0").catch(() => {})));
      await assert.rejects(server.ask(verb, id), /went on after a statement had failed \(SQLSTATE 22012\)/);
      assert.deepEqual([await server.holds(id), await server.preparedNames()], [false, []]);
    });

    it(`waits for a synchronous standby whatever the service has set, on ${verb}`, async () => {
      const [server, id] = [await open(), newId()];
      await server.call(id, (db) => write(db, id).then(() => db.query("SET synchronous_commit = off")));
      await assertWaitsForStandby(url, () => server.ask(verb, id));
      assert.equal(await server.ask("commit", id), "COMMITTED");
    });
  }

  it("counts a write that hides in a query", async () => {
    const [server, id] = [await open(), newId()];
    await server.call(id, (db) => db.query("WITH added AS (INSERT INTO keys VALUES ($1)) SELECT 1", [id]));
    assert.equal(await server.ask("prepare", id), "PREPARED");
    assert.equal(await server.ask("rollback", id), "ROLLED_BACK");
  });

  it("names what rules out a two-phase commit, and the rollback after it is no heuristic", async () => {
    const server = await open();
    for (const text of ["NOTIFY anyone", "SELECT pg_notify('anyone', '')", "CREATE TEMP TABLE scratch ()"]) {
      const id = newId();
      await server.call(id, (db) => db.query(text));
      await assert.rejects(server.ask("prepare", id), /NOTIFY, LISTEN, temporary tables/);
      assert.equal(await server.ask("rollback", id), "ROLLED_BACK");
    }
  });

  it("does not take a write to a foreign table for a read, which would commit before the decision", async () => {
    const server = await open();
    const { hostname, port, pathname, username, password } = new URL(url);
    await sql(
      url,
      `CREATE EXTENSION postgres_fdw;
      CREATE SERVER far FOREIGN DATA WRAPPER postgres_fdw
        OPTIONS (host '${hostname}', port '${port}', dbname '${pathname.slice(1)}');
      CREATE USER MAPPING FOR CURRENT_USER SERVER far OPTIONS (user '${username}', password '${password}');
      CREATE FOREIGN TABLE far_keys (key text) SERVER far OPTIONS (table_name 'keys')`,
    );
    const [writer, reader] = [newId(), newId()];
    const hiddenWrite = "WITH added AS (INSERT INTO far_keys VALUES ($1) RETURNING key) SELECT * FROM added";
    await server.call(writer, (db) => db.query(hiddenWrite, [writer]));
    const vote = await server.ask("prepare", writer).catch(({ message }) => message);
    await server.ask("rollback", writer);
    assert.equal(await server.holds(writer), false);
    assert.match(vote, /foreign tables rule out/);
    await server.call(reader, (db) => db.query("SELECT FROM far_keys"));
    assert.equal(await server.ask("prepare", reader), "READ_ONLY");
  });

  it("stays prepared when the connections for phase two are killed", async () => {
    const [server, id] = [await open(), newId()];
    await server.write(id);
    await server.ask("prepare", id);
    await sql(url, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'cufflink-server'");
    assert.equal(await eventually(() => server.ask("commit", id)), "COMMITTED");
  });
}

function rolesAndSessions(): void {
  const as = (role: string): string => Object.assign(new URL(url), { username: role, password: "secret" }).href;

  it("finishes under an ordinary role what a service prepared under another, once it has the rights", async () => {
    await open();
    await sql(url, "CREATE ROLE tenant; CREATE ROLE app LOGIN NOINHERIT PASSWORD 'secret' IN ROLE tenant");
    await assert.rejects(open({ url: as("app") }), { name: "ResourceSetupError", message: /grant this role USAGE/ });
    await sql(
      url,
      "GRANT USAGE ON SCHEMA cufflink_branches TO app; GRANT SELECT, INSERT, DELETE ON cufflink_branches.markers TO app",
    );
    const [server, replica, id] = [await open({ url: as("app") }), await open({ url: as("app") }), newId()];
    await server.call(id, (db) => db.query("SET ROLE tenant").then(() => write(db, id)));
    await server.ask("prepare", id);
    assert.equal(await replica.ask("commit", id), "COMMITTED");
  });

  it("leaves no setting and no lock in a connection", async () => {
    const server = await open({ maxConnections: 1 });
    const state = async (db: Database) => {
      const settings = await db.query("SELECT name, setting FROM pg_settings WHERE source = 'session' ORDER BY name");
      const locks = await db.query("SELECT FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()");
      const own = settings.rows.map(({ name }) => name).filter((name) => !name.startsWith("transaction_"));
      return { backend: await backendOf(db), own, locks: locks.rowCount };
    };
    const fresh = await server.call(undefined, state);
    for (const verb of ["prepare", "commitOnePhase", "rollback"] as const) {
      const id = newId();
      await server.call(id, (db) => write(db, id).then(() => db.query("SET search_path = nowhere")));
      await server.ask(verb, id);
      assert.deepEqual(await server.call(undefined, state), { ...fresh, locks: 0 });
      await server.ask("rollback", id);
    }
  });
}
