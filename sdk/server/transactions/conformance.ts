import assert from "node:assert/strict";
import { Bench, type ResourceSubject } from "./conformance-bench.ts";

export type { ResourceSubject };

export interface ResourceCheck {
  readonly name: string;
  /** Rejects if the resource breaks the rule. */
  run(): Promise<void>;
}

/** The rules of `Resource`, as one check each for any test runner. Run them one at a time, on a store for tests. */
export function resourceChecks<Handle>(subject: ResourceSubject<Handle>): ResourceCheck[] {
  return Object.entries(rules).map(([name, rule]) => ({
    name,
    async run() {
      const bench = new Bench(subject);
      try {
        await rule(bench as Bench<unknown>);
      } finally {
        await bench.close();
      }
    },
  }));
}

const rules: Record<string, (bench: Bench<unknown>) => Promise<void>> = {
  async "has the same id in every process"(bench) {
    const [one, other] = [await bench.open(), await bench.open()];
    assert.match(one.id, /\S/);
    assert.equal(other.id, one.id);
  },

  async "shows a branch its own writes, and others none until the commit"(bench) {
    const { resource } = await bench.open();
    const { xid, branch, key, handle } = await bench.written(resource);
    assert.deepEqual([await bench.subject.has(handle, key), await bench.has(resource, key)], [true, false]);
    assert.equal(await branch.prepare(xid), "prepared");
    assert.equal(await bench.has(resource, key), false);
    assert.equal(await resource.commit(xid), "committed");
    assert.equal(await bench.has(resource, key), true);
  },

  async "rolls back an open branch and a prepared one"(bench) {
    const { resource } = await bench.open();
    const [open, prepared] = [await bench.written(resource), await bench.prepared(resource)];
    await open.branch.rollback();
    assert.equal(await resource.rollback(prepared.xid), "rolled-back");
    assert.deepEqual([await bench.has(resource, open.key), await bench.has(resource, prepared.key)], [false, false]);
    assert.deepEqual(await resource.recover(bench.installation, 10), { prepared: [], committed: [] });
  },

  async "keeps a prepared branch for another process to finish"(bench) {
    const { resource: first } = await bench.open();
    const { xid, key } = await bench.prepared(first);
    await first.close();
    const { resource: second } = await bench.open();
    const [found, ...others] = (await second.recover(bench.installation, 10)).prepared;
    assert.deepEqual([found?.transactionId, others], [xid.transactionId, []]);
    assert.ok(found !== undefined && found.ageMs >= 0);
    assert.equal(await second.commit(xid), "committed");
    assert.equal(await bench.has(second, key), true);
  },

  async "answers by the marker when a branch has ended, whatever is asked"(bench) {
    const { resource } = await bench.open();
    const [kept, undone] = [await bench.prepared(resource), await bench.prepared(resource)];
    await resource.commit(kept.xid);
    await resource.rollback(undone.xid);
    for (const verb of ["commit", "rollback", "fence"] as const) {
      assert.deepEqual(
        [await resource[verb](kept.xid), await resource[verb](undone.xid)],
        ["committed", "rolled-back"],
      );
    }
  },

  async "gives one answer to processes that finish a branch at once"(bench) {
    const resources = [(await bench.open()).resource, (await bench.open()).resource] as const;
    for (let round = 0; round < 10; round += 1) {
      const { xid } = await bench.prepared(resources[0]);
      const answers = await Promise.all([...resources, ...resources].map((resource) => resource.commit(xid)));
      assert.deepEqual(new Set(answers), new Set(["committed"]));
    }
  },

  async "ends a branch that only read, and keeps nothing of it"(bench) {
    const { resource } = await bench.open();
    for (const verb of ["prepare", "commit"] as const) {
      const { xid, branch, key, handle } = await bench.begun(resource);
      await bench.subject.has(handle, key);
      assert.equal(await branch[verb](xid), "read-only");
    }
    assert.deepEqual(await resource.recover(bench.installation, 10), { prepared: [], committed: [] });
  },

  async "leaves a marker after one phase, until it is told to forget"(bench) {
    const { resource } = await bench.open();
    const [inside, outside] = [await bench.written(resource), await bench.written(resource)];
    assert.deepEqual(
      [await inside.branch.commit(inside.xid), await outside.branch.commit()],
      ["committed", "committed"],
    );
    assert.equal(await resource.fence(inside.xid), "committed");
    assert.deepEqual((await resource.recover(bench.installation, 10)).committed, [inside.xid.transactionId]);
    await resource.forget(bench.installation, [inside.xid.transactionId, outside.xid.transactionId]);
    assert.deepEqual((await resource.recover(bench.installation, 10)).committed, []);
    assert.deepEqual([await bench.has(resource, inside.key), await bench.has(resource, outside.key)], [true, true]);
  },

  async "lets no branch commit behind a fence, which it does not forget"(bench) {
    const [{ resource }, { resource: other }] = [await bench.open(), await bench.open()];
    const { xid, branch, key } = await bench.written(resource);
    assert.equal(await other.fence(xid), "rolled-back");
    await other.forget(bench.installation, [xid.transactionId]);
    await assert.rejects(branch.commit(xid));
    assert.equal(await bench.has(resource, key), false);
    assert.deepEqual((await resource.recover(bench.installation, 10)).committed, []);
  },

  async "tells the truth when a fence races a commit"(bench) {
    const [{ resource }, { resource: other }] = [await bench.open(), await bench.open()];
    for (let round = 0; round < 10; round += 1) {
      const { xid, branch, key } = await bench.written(resource);
      const [ending] = await Promise.all([other.fence(xid), branch.commit(xid).catch(() => {})]);
      assert.equal(await bench.has(resource, key), ending === "committed");
    }
  },

  async "keeps installations apart"(bench) {
    const { resource } = await bench.open();
    const [waiting, ended] = [await bench.prepared(resource), await bench.prepared(resource)];
    await resource.commit(ended.xid);
    const installation = "f".repeat(16);
    assert.deepEqual(await resource.recover(installation, 10), { prepared: [], committed: [] });
    await resource.rollback({ ...waiting.xid, installation });
    await resource.forget(installation, [ended.xid.transactionId]);
    assert.deepEqual(
      [await resource.commit(waiting.xid), await resource.commit(ended.xid)],
      ["committed", "committed"],
    );
  },

  async "lists the oldest prepared branches first, up to the limit"(bench) {
    const { resource } = await bench.open();
    const ids: string[] = [];
    while (ids.length < 3) ids.push((await bench.prepared(resource)).xid.transactionId);
    const { prepared } = await resource.recover(bench.installation, 2);
    assert.deepEqual(
      prepared.map(({ transactionId }) => transactionId),
      ids.slice(0, 2),
    );
  },

  async "finishes and recovers while every place for work is taken"(bench) {
    const { resource } = await bench.open();
    const { xid } = await bench.prepared(resource);
    await Promise.all(Array.from({ length: resource.capacity }, () => bench.begun(resource)));
    assert.equal((await resource.recover(bench.installation, 10)).prepared.length, 1);
    assert.equal(await resource.commit(xid), "committed");
  },

  async "calls the guard before each operation"(bench) {
    const { resource } = await bench.open();
    const { xid, branch, key } = await bench.begun(resource);
    const revoked = new Error("revoked");
    const handle = branch.handle(() => {
      throw revoked;
    });
    await assert.rejects(async () => bench.subject.write(handle, key), revoked);
    assert.equal(await branch.prepare(xid), "read-only");
  },

  async "reports a wait for a lock, and ends it at a rollback"(bench) {
    const { resource } = await bench.open();
    const [holder, waiter] = [await bench.written(resource), await bench.begun(resource)];
    const stopped = assert.rejects(bench.subject.write(waiter.handle, holder.key));
    await bench.until("the branch is busy", async () => waiter.branch.busy);
    if (resource.waits !== undefined) {
      const waits = async () => (await resource.waits?.())?.filter((wait) => wait.waiter === waiter.xid.transactionId);
      await bench.until("the wait is reported", async () => (await waits())?.length === 1);
      assert.deepEqual((await waits())?.[0]?.holders, [holder.xid.transactionId]);
    }
    await waiter.branch.rollback();
    await stopped;
    assert.equal(await holder.branch.commit(holder.xid), "committed");
  },
};
