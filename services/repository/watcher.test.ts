import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import { fault } from "../../lib/errors/cufflink-error.ts";
import { CatalogBatch } from "../../lib/gen/cufflink/v1/repository.ts";
import { encodeFrame } from "../../lib/link/batch.ts";
import { createLogger } from "../../lib/log/logger.ts";
import { advert } from "./catalog.fixture.ts";
import { Watcher } from "./watcher.ts";

function snapshotOf(...ids) {
  const frameOf = (id) => encodeFrame(CatalogBatch, { id: 0, body: { $case: "advertised", value: advert(id) } });
  return { definitions: new Map(), adverts: new Map(ids.map((id) => [id, { digest: id, frame: frameOf(id) }])) };
}

/** The link is congested once `room` frames have been sent. */
function setUp(t, snapshot, room) {
  const sent = [];
  const link = {
    room,
    get congested() {
      return sent.length >= this.room;
    },
    send: ({ id, body }) =>
      sent.push(`${body.$case} ${id || body.value.id || (body.$case === "withdrawn" ? body.value : "")}`.trim()),
    sendEncoded: (bytes) => link.send(CatalogBatch.decode(bytes).frames[0]),
  };
  const catalog = {
    snapshot,
    reachable: true,
    listeners: new Set(),
    async refresh() {
      if (!this.reachable) throw fault("unavailable", "PostgreSQL is away");
      for (const listener of this.listeners) listener();
    },
  };
  const watcher = new Watcher(link, catalog, createLogger("test", "silent"));
  t.after(() => watcher.onClose());
  const start = (hasCatalog) =>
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
