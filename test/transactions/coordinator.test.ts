import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { after, afterEach, before, describe, it } from "node:test";
import { toBuffer } from "../../lib/buffers/values.ts";
import { failure } from "../../lib/errors/failure.ts";
import type { Outcome } from "../../lib/gen/cufflink/v1/call.ts";
import type { Post } from "../../lib/gen/cufflink/v1/event.ts";
import { MiB } from "../../lib/limits/defaults.ts";
import { failed } from "../../lib/link/requests.ts";
import { failureOfOutcome, outcomeName } from "../../lib/transaction/outcome.ts";
import { PostgresDecisions } from "../../services/coordinator/tables/decisions.ts";
import { eventually } from "../harness/index.ts";
import { has, newId } from "./server.fixture.ts";
import { sql } from "./sql.fixture.ts";
import { type ServedServer, type System, startSystem, type TestHandler } from "./system.fixture.ts";

const DAY_MS = 86_400_000;

let system: System;
let east: ServedServer;
let west: ServedServer;
let main: Awaited<ReturnType<System["coordinator"]>>;
let handler: TestHandler;

before(async () => {
  system = await startSystem();
  [main, east, west] = await Promise.all([
    system.coordinator(),
    system.server("east"),
    system.server("west"),
    system.ready(),
  ]);
  handler = main.handler;
});
afterEach(() => {
  for (const server of [east, west]) server.intercept = undefined;
});
after(() => system.stop());

async function written(servers = [east, west], id = newId()): Promise<string> {
  await Promise.all(servers.map((server) => server.write(id)));
  return id;
}

const nameOf = async (outcome: Promise<Outcome>) => outcomeName(await outcome);
const held = (id: string) => Promise.all([east.holds(id), west.holds(id)]);
const rowsOf = (table: string) => sql(system.logUrl, `SELECT * FROM cufflink_coordinator.${table}`);

function post(name: string, data = {}): Post {
  return { id: randomUUID(), name, buffer: toBuffer(data), audience: undefined, trace: undefined };
}

function published(posts: Post[]): Promise<unknown> {
  const ids = posts.map(({ id }) => id);
  return eventually(async () =>
    assert.deepEqual(
      (await system.events()).map(({ id }) => id).filter((id) => ids.includes(id)),
      ids,
    ),
  );
}

function announced(name: string, id: string): Promise<unknown> {
  return eventually(async () =>
    (await system.events()).some((event) => event.name === name && JSON.stringify(event).includes(id)),
  );
}

async function byHand(verb: "COMMIT" | "ROLLBACK", server: ServedServer): Promise<void> {
  await sql(server.url, `${verb} PREPARED '${(await server.preparedNames())[0]}'`);
}

/** What the coordinators' own purge would drop a day from now. */
function purgeAhead(): Promise<number> {
  const query = async (text: string, values?: unknown[]) => ({ rows: await sql(system.logUrl, text, values) });
  return new PostgresDecisions({ query } as never).purge(-DAY_MS, 10_000);
}

describe("a commit", () => {
  it("takes two phases for writers, and only the first for a reader", async () => {
    const id = await written([east]);
    await west.call(id, (db) => has(db, id));
    assert.equal(await nameOf(handler.commit(id, [east, west])), "committed");
    assert.deepEqual([east.askedOf(id).slice(0, 2), west.askedOf(id)], [["prepare", "commit"], ["prepare"]]);
    assert.deepEqual(await held(id), [true, false]);
  });

  it("takes one phase for one branch, and can be looked up whether it wrote or read", async () => {
    const [writer, reader] = [await written([east]), newId()];
    await east.call(reader, (db) => has(db, writer));
    for (const id of [writer, reader]) {
      assert.equal(await nameOf(handler.commit(id, [east])), "committed");
      assert.equal(east.askedOf(id)[0], "commitOnePhase");
      assert.deepEqual(
        [await nameOf(handler.lookUp(id)), await nameOf(handler.lookUp(id, true))],
        ["committed", "committed"],
      );
    }
  });

  it("finds out what became of one phase whose answer is missing", async () => {
    for (const carriedOut of [true, false]) {
      const id = await written([east]);
      east.intercept = async (question, answer) => {
        if (question.$case !== "commitOnePhase") return answer();
        if (carriedOut) await answer();
        return failed(failure("outcome-unknown", "the connection broke", { mayHaveRun: true }));
      };
      assert.equal(await nameOf(handler.commit(id, [east])), carriedOut ? "committed" : "aborted");
      assert.equal(await east.holds(id), carriedOut);
    }
  });

  it("is refused everywhere after one vote against, a settling lookup or the deadline", async () => {
    const [halfDone, settled, late] = [await written([east]), await written(), await written(undefined, newId(-1000))];
    assert.deepEqual(
      [await nameOf(handler.lookUp(settled)), await nameOf(handler.lookUp(settled, true))],
      ["unknown", "aborted"],
    );
    for (const [id, why] of [
      [halfDone, /was lost/],
      [settled, /settled it first/],
      [late, /deadline passed/],
    ] as const) {
      const outcome = await handler.commit(id, [east, west], { events: [post("NEVER")] });
      assert.equal(outcomeName(outcome), "aborted");
      assert.match(outcome.cause?.message ?? "", why);
      assert.deepEqual(await held(id), [false, false]);
    }
    await eventually(async () => assert.deepEqual([await east.preparedNames(), await west.preparedNames()], [[], []]));
    assert.deepEqual(
      [await rowsOf("outbox"), (await system.events()).filter(({ name }) => name === "NEVER")],
      [[], []],
    );
  });

  it("prepares nothing more once the log is known to be away", async () => {
    const allow = (yes: boolean) => sql(system.postgres.url(), `ALTER DATABASE log ALLOW_CONNECTIONS ${yes}`);
    const [first, second] = [await written(), await written()];
    await allow(false);
    try {
      await sql(system.postgres.url(), "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = 'log'");
      assert.equal(await nameOf(handler.commit(first, [east, west])), "unknown");
      await assert.rejects(handler.commit(second, [east, west]), { reason: "unavailable", mayHaveRun: false });
      assert.deepEqual(east.askedOf(second), []);
    } finally {
      await allow(true);
    }
    await eventually(async () => (await nameOf(handler.lookUp(first, true))) === "aborted");
    await eventually(async () => assert.deepEqual([await east.preparedNames(), await west.preparedNames()], [[], []]));
    assert.equal(await nameOf(handler.commit(second, [east, west])), "committed");
  });

  it("refuses a malformed request, and stores nothing for an id that no handler would make", async () => {
    await assert.rejects(handler.commit("'; DROP TABLE", []), { reason: "unknown-transaction", mayHaveRun: false });
    await assert.rejects(handler.commit(newId(), [east, east]), { reason: "invalid-request" });
    const distant = newId(1000 * DAY_MS);
    assert.equal(await nameOf(handler.lookUp(distant, true)), "unknown");
    assert.ok((await rowsOf("decisions")).every(({ id }) => id !== distant));
  });
});

describe("recovery", () => {
  it("is done by another coordinator through another server, with the events once and in order", async () => {
    const [doomed, holder] = await Promise.all([system.coordinator(), system.server("west")]);
    const [id, events] = [await written([east, holder]), [post("FIRST"), post("SECOND"), post("THIRD")]];
    const decided = holder.swallow("commit", false);
    const lost = assert.rejects(doomed.handler.commit(id, [east, holder], { events }), { mayHaveRun: true });
    await decided;
    await Promise.all([doomed.process.kill(), holder.stop(), lost]);
    await eventually(async () => assert.deepEqual(await held(id), [true, true]));
    await published(events);
  });

  it("rolls back a branch that no decision came for, and only this installation's", async () => {
    const [waiting, foreign, orphan] = [
      await written([east]),
      await written([east], newId(-1)),
      await written([east], newId(-1)),
    ];
    await sql(east.url, "BEGIN; PREPARE TRANSACTION 'of another system'");
    await east.ask("prepare", foreign);
    for (const id of [waiting, orphan]) await east.ask("prepare", id, await system.installation());
    const [listed] = await handler.list(waiting);
    assert.deepEqual([listed?.state, listed?.branches], ["in-doubt", [{ resource: east.resource, state: "prepared" }]]);
    await announced(".TRANSACTION.IN_DOUBT", orphan);
    await handler.lookUp(waiting, true);
    await eventually(async () => (await east.preparedNames()).length === 2);
    assert.deepEqual([await east.holds(orphan), await nameOf(handler.lookUp(orphan))], [false, "aborted"]);
    await sql(east.url, "ROLLBACK PREPARED 'of another system'");
    assert.equal(await east.ask("commit", foreign), "COMMITTED");
  });

  it("says that a commit is completing, and keeps its decision for as long as a database is away", async () => {
    const id = await written();
    west.intercept = async ({ $case }, answer) =>
      $case === "prepare" ? answer() : failed(failure("resource-error", "it is away"));
    const outcome = await handler.commit(id, [east, west]);
    assert.deepEqual([outcomeName(outcome), outcome.completing, await held(id)], ["committed", true, [true, false]]);
    assert.deepEqual(
      (await handler.list()).map((each) => [each.id, each.state]),
      [[id, "committing"]],
    );
    await assert.rejects(handler.forget(id), /ends by itself/);
    await sql(
      system.logUrl,
      "UPDATE cufflink_coordinator.decisions SET decided_at = now() - interval '1 day' WHERE id = $1",
      [id],
    );
    await announced(".TRANSACTION.IN_DOUBT", id);
    assert.ok((await purgeAhead()) > 0);
    west.intercept = undefined;
    await eventually(() => west.holds(id));
    assert.deepEqual(await handler.lookUp(id), { ...outcome, completing: false });
  });
});

describe("a branch that is settled by hand", () => {
  async function assertHeuristic(id: string, state: string, afterwards: string): Promise<void> {
    await announced(".TRANSACTION.HEURISTIC", id);
    await purgeAhead();
    assert.equal(failureOfOutcome(await handler.lookUp(id))?.reason, "heuristic");
    const listed = (await handler.list()).find((each) => each.id === id);
    assert.deepEqual([listed?.state, listed?.branches.at(-1)], ["heuristic", { resource: west.resource, state }]);
    await handler.forget(id);
    assert.equal(await nameOf(handler.lookUp(id)), afterwards);
  }

  it("is reported when it was rolled back against a commit", async () => {
    const id = await written();
    west.intercept = async ({ $case }, answer) => {
      const answered = await answer();
      if ($case === "prepare") await byHand("ROLLBACK", west);
      return answered;
    };
    assert.equal(await nameOf(handler.commit(id, [east, west])), "heuristic");
    await assertHeuristic(id, "heuristic-rollback", "committed");
  });

  it("is reported when it was committed with no decision", async () => {
    const id = await written([west]);
    await west.ask("prepare", id, await system.installation());
    await byHand("COMMIT", west);
    await assertHeuristic(id, "heuristic-commit", "aborted");
  });
});

describe("the outbox", () => {
  it("shows an event that the broker refuses, and goes on with the rest", async () => {
    const [id, events] = [newId(), [post("BEFORE"), post("HUGE", { TEXT: "x".repeat(9 * MiB) }), post("AFTER")]];
    assert.equal(await nameOf(handler.commit(id, [], { events })), "committed");
    await published(events.filter(({ name }) => name !== "HUGE"));
    await announced(".TRANSACTION.UNPUBLISHED", id);
    const [listed] = await handler.list();
    assert.deepEqual([listed?.id, listed?.state], [id, "unpublished"]);
    assert.match(listed?.detail ?? "", /max_payload/);
    await handler.forget(id);
  });

  it("refuses a commit with events while it is full, and no other", async (t) => {
    const strict = await system.coordinator({ CUFFLINK_MAX_OUTBOX_EVENTS: "1" });
    t.after(() => strict.process.kill());
    const commit = () => strict.handler.commit(newId(), [], { events: [post("ONE MORE")] });
    const stuck = newId();
    await handler.commit(stuck, [], { events: [post("HUGE", { TEXT: "x".repeat(9 * MiB) })] });
    await announced(".TRANSACTION.UNPUBLISHED", stuck);
    await eventually(() =>
      assert.rejects(commit(), { reason: "overloaded", mayHaveRun: false, message: /limit of 1 / }),
    );
    assert.equal(await nameOf(strict.handler.commit(newId(), [])), "committed");
    await handler.forget(stuck);
    await eventually(async () => (await nameOf(commit())) === "committed");
  });
});

describe("an idempotency key", () => {
  it("is held by one transaction, and keeps its receipt and its first fingerprint", async () => {
    const [first, second] = [newId(), newId()];
    const receipt = { calls: [{ digest: Buffer.from("digest"), reply: undefined }] };
    const states = await Promise.all([handler.claim("k", first, "body"), handler.claim("k", second, "body")]);
    assert.deepEqual(
      states.map((state) => state?.$case),
      ["granted", "busy"],
    );
    await handler.commit(first, [], { receipt });
    const replay = await handler.claim("k", second, "body");
    assert.ok(replay?.$case === "committed");
    assert.deepEqual([replay.value.transactionId, replay.value.receipt?.calls.length], [first, 1]);
    await assert.rejects(handler.claim("k", second, "another body"), { reason: "key-reused" });
  });

  it("passes on as soon as its holder's handler is gone", async () => {
    const [dying, first, second] = [system.handler(main.address), newId(10 * 60_000), newId()];
    await dying.claim("l", first);
    dying.upstream.close();
    await eventually(async () => (await handler.claim("l", second))?.$case === "granted");
    assert.equal(await nameOf(handler.commit(first, [], { receipt: { calls: [] } })), "aborted");
  });
});

it("drains on SIGTERM with no failed commit and no lost key", async () => {
  const [leaving, keyed, id] = [await system.coordinator(), newId(), await written()];
  await leaving.handler.claim("m", keyed);
  west.intercept = async ({ $case }, answer) => {
    if ($case !== "prepare") return answer();
    void leaving.process.stop();
    await eventually(() => !leaving.handler.upstream.connected);
    return answer();
  };
  const outcome = await leaving.handler.commit(id, [east, west]);
  assert.deepEqual([outcomeName(outcome), outcome.completing, await leaving.process.exited], ["committed", false, 0]);
  assert.equal(await nameOf(handler.commit(keyed, [], { receipt: { calls: [] } })), "committed");
});

it("keeps nothing of transactions that have ended long enough ago", async () => {
  const markers = (server: ServedServer) =>
    sql(server.url, "SELECT gid FROM cufflink_branches.markers WHERE committed");
  const installation = await system.installation();
  await eventually(async () => {
    const own = [...(await markers(east)), ...(await markers(west))].filter(({ gid }) => gid.includes(installation));
    assert.deepEqual([own, await rowsOf("branches"), await rowsOf("outbox"), await handler.list()], [[], [], [], []]);
  });
  const old = newId(-2 * DAY_MS);
  await handler.claim("old", old);
  await assert.rejects(handler.lookUp(old, true), { reason: "unknown-transaction", message: /expired/ });
  await eventually(async () => !JSON.stringify([await rowsOf("claims"), await rowsOf("decisions")]).includes(old));
  await purgeAhead();
  assert.deepEqual(await rowsOf("decisions"), []);
});
