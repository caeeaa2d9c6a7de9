import assert from "node:assert/strict";
import { type TestContext, test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import { fault } from "../../lib/errors/cufflink-error.ts";
import { CatalogBatch, type CatalogFrame } from "../../lib/gen/cufflink/v1/repository.ts";
import { encodeFrame } from "../../lib/link/batch.ts";
import { createLogger } from "../../lib/log/logger.ts";
import { advert } from "./catalog.fixture.ts";
import { Watcher } from "./watcher.ts";

function snapshotOf(...ids: string[]) {
  const frameOf = (id: string) =>
    encodeFrame<CatalogFrame>(CatalogBatch, { id: 0, body: { $case: "advertised", value: advert(id) } });
  return {
    version: "1",
    definitions: new Map(),
    adverts: new Map(ids.map((id) => [id, { value: advert(id), digest: id, frame: frameOf(id) }])),
  };
}

/** The link is congested once `room` frames have been sent. */
function setUp(t: TestContext, snapshot: ReturnType<typeof snapshotOf>, room: number) {
  const sent: string[] = [];
  const link = {
    room,
    get congested() {
      return sent.length >= this.room;
    },
    send({ id, body }: CatalogFrame): void {
      const subject = body?.$case === "advertised" ? body.value.id : body?.$case === "withdrawn" ? body.value : "";
      sent.push(`${body?.$case} ${id || subject}`.trim());
    },
    sendEncoded: (bytes: Uint8Array): void => link.send(CatalogBatch.decode(bytes).frames[0] as CatalogFrame),
  };
  const catalog = {
    snapshot,
    reachable: true,
    listeners: new Set<() => void>(),
    async refresh() {
      if (!this.reachable) throw fault("unavailable", "PostgreSQL is away");
      for (const listener of this.listeners) listener();
      return this.snapshot;
    },
  };
  const watcher = new Watcher(link as never, catalog, createLogger("test", "silent"));
  t.after(() => watcher.onClose());
  const start = (hasCatalog: boolean) =>
    watcher.onFrame({ id: 0, body: { $case: "start", value: { definitions: true, hasCatalog } } });
  return { sent, link, catalog, watcher, start };
}

test("a congested watcher gets each catalog whole, skips those in between, and has its sync answered last", async (t) => {
  const { sent, link, catalog, watcher, start } = setUp(t, snapshotOf("a", "b"), 1);
  start(false);
  for (const snapshot of [snapshotOf("a", "b", "brief"), snapshotOf("b", "c")]) {
    catalog.snapshot = snapshot;
    await catalog.refresh();
  }
  watcher.onFrame({ id: 7, body: { $case: "sync", value: {} } });
  await nextTurn();
  assert.deepEqual(sent, ["advertised a"]);

  link.room = Infinity;
  watcher.onDrain();
  assert.deepEqual(sent, [
    "advertised a",
    "advertised b",
    "synced",
    "withdrawn a",
    "advertised c",
    "synced",
    "synced 7",
  ]);
});

test("a replica that is cut off from its store does not replace a watcher's catalog with its own", async (t) => {
  const { sent, catalog, start } = setUp(t, snapshotOf("old"), Infinity);
  catalog.reachable = false;
  start(true);
  await nextTurn();
  assert.deepEqual(sent, []);

  Object.assign(catalog, { reachable: true, snapshot: snapshotOf("new") });
  await catalog.refresh();
  assert.deepEqual(sent, ["advertised new", "synced"]);
});
