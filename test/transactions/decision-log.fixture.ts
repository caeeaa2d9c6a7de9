import assert from "node:assert/strict";
import { after, before, beforeEach, describe, it } from "node:test";
import { Post } from "../../lib/gen/cufflink/v1/event.ts";
import { Store } from "../../lib/store/store.ts";
import type { Proposal, StoredEvent } from "../../services/coordinator/protocol/decision-log.ts";
import { PostgresClaims } from "../../services/coordinator/tables/claims.ts";
import { PostgresDecisions } from "../../services/coordinator/tables/decisions.ts";
import { PostgresOutbox } from "../../services/coordinator/tables/outbox.ts";
import type { TestPostgres } from "../harness/index.ts";
import { newId, silent } from "./server.fixture.ts";
import { MemoryLog } from "./simulation/memory-log.fixture.ts";
import { World } from "./simulation/world.fixture.ts";
import { assertWaitsForStandby, sql } from "./sql.fixture.ts";

const HOUR_MS = 3_600_000;

let url: string;
let store: Store;
let decisions: PostgresDecisions;

const post = (id: string): Post => ({ ...Post.decode(new Uint8Array()), id, name: "EVENT" });

export function describeDecisionLog(server: () => TestPostgres): void {
  describe("the decision log", () => {
    before(async () => {
      url = await server().createDatabase("log");
      await sql(url, "ALTER DATABASE log SET synchronous_commit = off");
      const stopped = new AbortController().signal;
      store = new Store({ url, owner: "coordinator", log: silent, stopped, queryTimeoutMs: 60_000 });
      decisions = new PostgresDecisions(store);
      await store.ready;
    });
    beforeEach(empty);
    after(() => store.close());

    it("answers as the simulation's log does", async () => {
      for (let seed = 0; seed < 6; seed += 1) await compareWithModel(new World(seed));
    });

    it("gives rival coordinators one verdict for each transaction", async () => {
      const ids = Array.from({ length: 300 }, () => newId());
      const propose = (log: PostgresDecisions, order: string[], verdict: Proposal["verdict"]) =>
        order.map((transactionId) => log.decide({ transactionId, verdict, resources: ["east"] }));
      const answers = await Promise.all([
        ...propose(decisions, ids.slice(0, 100), "abort"),
        ...propose(decisions, ids, "commit"),
        ...propose(decisions, ids.slice(100, 200), "commit"),
        ...propose(new PostgresDecisions(store), ids.slice(150).toReversed(), "abort"),
      ]);
      const distinct = new Set(
        answers.map(({ transactionId, verdict, branches }) => `${transactionId} ${verdict} ${branches.length}`),
      );
      assert.equal(distinct.size, ids.length);
      assert.deepEqual(
        new Set([...distinct].map((text) => text.replace(/^\S+ /, ""))),
        new Set(["abort 0", "commit 1"]),
      );
    });

    it("stores a crowd of commits in one transaction", async () => {
      const ids = Array.from({ length: 100 }, () => newId());
      await Promise.all(ids.map((transactionId) => decisions.decide({ transactionId, verdict: "commit" })));
      const writers = await sql(
        url,
        "SELECT DISTINCT xmin::text FROM cufflink_coordinator.decisions WHERE id = ANY ($1)",
        [ids],
      );
      assert.equal(writers.length, 1);
    });

    it("waits for a synchronous standby though the database says not to", async () => {
      const transactionId = newId();
      await assertWaitsForStandby(url, () =>
        decisions.decide({ transactionId, verdict: "commit", resources: ["east"] }),
      );
      await assertWaitsForStandby(url, () => decisions.confirm([{ transactionId, resource: "east" }]));
    });

    it("refuses a commit whose abort it has dropped, even if its clock is set back", async () => {
      const transactionId = newId(HOUR_MS);
      await decisions.decide({ transactionId, verdict: "abort" });
      await decisions.purge(-2 * HOUR_MS, 1000);
      assert.equal((await decisions.decide({ transactionId, verdict: "commit" })).verdict, "expired");
    });
  });
}

async function empty(): Promise<void> {
  await store.query(`SET LOCAL search_path = cufflink_coordinator; TRUNCATE decisions, branches, claims, outbox RESTART IDENTITY;
    UPDATE installation SET horizon = ''; UPDATE publisher SET holder = NULL`);
}

/** Runs the same random statements on both. Deadlines lie hours off, so that no answer depends on speed. */
async function compareWithModel(world: World): Promise<void> {
  await empty();
  const model = new MemoryLog(Date);
  const real = { decisions, claims: new PostgresClaims(store), outbox: new PostgresOutbox(store) };
  const ids = [-3, -2, 2, 3, 4, 5, 6, 7, 8, 9].map((hours) => newId(hours * HOUR_MS));
  for (let step = 0; step < 150; step += 1) {
    const [name, table, ...given] = randomStatement(world, ids, step);
    const modelName = table === "claims" && name === "purge" ? "purgeClaims" : name;
    const expected = Reflect.apply(Reflect.get(model, modelName), model, given);
    const answer = await Reflect.apply(Reflect.get(real[table], name), real[table], given);
    assert.deepEqual(comparable(answer), comparable(expected), `step ${step}: ${name} ${JSON.stringify(given)}`);
    if (name !== "take" || !Array.isArray(answer)) continue;
    const taken = answer as StoredEvent[];
    assert.deepEqual(
      taken.map(({ post }) => post.id),
      (expected as StoredEvent[]).map(({ post }) => post.id),
    );
    const first = (taken[0] as StoredEvent).position;
    for (const outbox of world.chance(0.3) ? [model, real.outbox] : []) await outbox.refuse(first, "too large");
    for (const outbox of world.chance(0.7) ? [model, real.outbox] : [])
      await outbox.release(
        "one",
        taken.slice(1).map(({ position }) => position),
      );
  }
}

function randomStatement(
  world: World,
  ids: string[],
  step: number,
): [string, "decisions" | "claims" | "outbox", ...unknown[]] {
  const transactionId = world.pick(ids);
  const resource = world.pick(["east", "west"]);
  const spanMs = () => world.pick([0, HOUR_MS]);
  // Late in a run, rows go before their deadline, as they would under a clock that runs ahead.
  const retentionMs = world.pick(step < 100 ? [2.5, 0] : [0, -4.5, -10]) * HOUR_MS;
  const content = { resources: ["east", "west"], events: [post(`${step}a`), post(`${step}b`)], receipt: { calls: [] } };
  const claim = { key: world.pick(["k", "l"]), fingerprint: Buffer.from(world.pick(["", "x", "y"])), transactionId };
  const statements: ReturnType<typeof randomStatement>[] = [
    ["decide", "decisions", { transactionId, verdict: world.pick(["commit", "commit", "abort"]), ...content }],
    ["decide", "decisions", { transactionId, verdict: "delegated", resources: [resource] }],
    ["read", "decisions", transactionId],
    ["read", "decisions", transactionId],
    ["confirm", "decisions", [transactionId, world.pick(ids)].map((id) => ({ transactionId: id, resource }))],
    ["abandon", "decisions", transactionId],
    ["flag", "decisions", { transactionId, resource }, "heuristic-rollback"],
    ["flag", "decisions", { transactionId: world.pick(ids.slice(0, 2)), resource }, "heuristic-commit"],
    ["branchesIn", "decisions", resource, "pending", spanMs(), 100],
    ["branchesIn", "decisions", resource, "done", 0, 100],
    ["withoutBranchIn", "decisions", resource, ids],
    ["dropBranches", "decisions", resource, ids],
    ["takeOverdue", "decisions", spanMs(), 100],
    ["purge", "decisions", retentionMs, 100],
    ["unfinished", "decisions", 100],
    ["dismiss", "decisions", transactionId],
    ["claim", "claims", claim],
    ["claim", "claims", { ...claim, replacing: world.pick(ids) }],
    ["purge", "claims", retentionMs, 100],
    ["holdsAtLeast", "outbox", world.pick([1, 2, 5])],
    [
      "take",
      "outbox",
      { holder: world.pick(["one", "other"]), leaseMs: spanMs(), holdMs: spanMs(), retryRefusedMs: spanMs() },
    ],
  ];
  return world.pick(statements);
}

/** Without ages, and with lists in no particular order. */
function comparable(value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString();
  if (Array.isArray(value)) return value.map((each) => JSON.stringify(comparable(each))).sort();
  if (typeof value !== "object" || value === null) return value;
  const kept = Object.entries(value).filter(([key, each]) => key !== "ageMs" && each !== undefined);
  return Object.fromEntries(
    kept.sort(([one], [other]) => (one < other ? -1 : 1)).map(([key, each]) => [key, comparable(each)]),
  );
}
