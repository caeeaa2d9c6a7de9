import assert from "node:assert/strict";
import { after, type TestContext, test } from "node:test";
import { status } from "@grpc/grpc-js";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect as connectToNats } from "@nats-io/transport-node";
import { parseCursor } from "../../lib/events/cursor.ts";
import { STREAM } from "../../services/broker/stream/definition.ts";
import type { Replica } from "../faults/rig/replica.ts";
import { eventually } from "../harness/index.ts";
import { startWire } from "../harness/wire.ts";
import { eventsUrl, listenByGrpc, listenBySse } from "./streams.fixture.ts";
import { ADMIN, listen, listenForNotifications, range, startSystem } from "./system.fixture.ts";

const system = await startSystem({
  CUFFLINK_EVENT_RETENTION_BYTES: "2097152",
  CUFFLINK_CLIENT_HEARTBEAT_MS: "1000",
  CUFFLINK_ACKNOWLEDGE_TIMEOUT_MS: "1000",
  // More than NATS takes, as a careless installation might have it.
  CUFFLINK_MAX_EVENT_BYTES: "3000000",
});
after(() => system.stop());
const { admin, cluster, url, connect, postRange } = system;

const RETENTION = "events after the cursor are past retention";
const MADE_ANEW = "the event stream was lost and made anew";

async function everyWayIn(t: TestContext, expression: string, from = "") {
  return [
    await listen(await connect(t), expression, { after: from }),
    await listenBySse(t, eventsUrl(url, { expr: expression, after: from })),
    await listenByGrpc(t, url, { expression, after: from }),
  ];
}

/** Posts all through `trouble`, and resolves to how many. No post may fail. */
async function postThrough(t: TestContext, name: string, trouble: () => Promise<unknown>): Promise<number> {
  const poster = await connect(t, ADMIN);
  let troubled = true;
  const over = trouble().finally(() => {
    troubled = false;
  });
  let count = 0;
  while (troubled) await poster.post(name, { N: ++count });
  await over;
  await poster.post(name, { N: ++count });
  return count;
}

async function inTurn(name: string, signal: NodeJS.Signals): Promise<void> {
  for (const replica of cluster.replicasOf(name)) {
    await replica.stop(signal);
    await replica.restart();
  }
}

test("subscribers hear each event once while every handler drains, and admins hear of the handlers", async (t) => {
  const ears = await everyWayIn(t, "DRAIN");
  const operator = await listen(admin, "\\.HANDLER\\..*");
  const ids = () => cluster.replicasOf("handler").map(({ report }) => report?.id);
  const old = ids();
  const count = await postThrough(t, "DRAIN", () => inTurn("handler", "SIGTERM"));
  for (const ear of ears) await ear.hears(range(1, count));
  for (const HANDLER_ID of old) await operator.named(".HANDLER.LEFT", { HANDLER_ID });
  for (const HANDLER_ID of ids()) await operator.named(".HANDLER.JOINED", { HANDLER_ID });
});

test("subscribers hear each event once while every broker and then NATS is killed", async (t) => {
  const ears = await everyWayIn(t, "KILL");
  const count = await postThrough(t, "KILL", async () => {
    await inTurn("broker", "SIGKILL");
    await cluster.nats.kill();
    await cluster.nats.restart();
  });
  for (const ear of ears) await ear.hears(range(1, count));
});

test("a client whose network broke gets what it missed, though it had heard nothing before", async (t) => {
  const wire = await startWire(new URL(url).port);
  t.after(() => wire.close());
  const session = await connect(t, {}, wire.url);
  const [ear, notes] = [await listen(session, "AWAY"), await listenForNotifications(session)];
  wire.cut();
  await postRange("AWAY", 1, 20);
  await admin.post("NOTE", { N: 1 }, { to: { clientId: session.id } });
  wire.mend();
  await postRange("AWAY", 21, 40);
  await ear.hears(range(1, 40));
  await notes.hears([1]);
  await session.close();
});

test("a relay that drains ends its streams in good order, and another goes on from there", async (t) => {
  const relay = cluster.replicasOf("relay")[0] as Replica;
  const own = `http://${relay.report?.address}`;
  const sse = await listenBySse(t, eventsUrl(own, { expr: "RELAY" }));
  const grpc = await listenByGrpc(t, own, { expression: "RELAY" });
  const clients = [await listen(await connect(t), "RELAY"), await listen(await connect(t), "RELAY")];
  const count = await postThrough(t, "RELAY", () => relay.stop());
  assert.deepEqual([await sse.closed, sse.end?.retryable, await relay.current.exited], [true, true, 0]);
  assert.equal((await grpc.status).code, status.UNAVAILABLE);
  for (const ear of clients) await ear.hears(range(1, count));
  const sseAgain = await listenBySse(t, eventsUrl(url, { expr: "RELAY" }), { "last-event-id": sse.cursor });
  await sseAgain.hears(range(sse.story.length + 1, count));
  const grpcAgain = await listenByGrpc(t, url, { expression: "RELAY", after: grpc.cursor });
  await grpcAgain.hears(range(grpc.story.length + 1, count));
});

test("a cursor past retention is told of the gap, and a quiet subscription's cursor keeps up", async (t) => {
  const quiet = await listen(await connect(t), "OLD");
  const quietSse = await listenBySse(t, eventsUrl(url, { expr: "OLD" }));
  const stale = quiet.subscription.cursor;
  for (const N of range(1, 8)) await admin.post("FILLER", { N, PAD: "x".repeat(400_000) });
  const end = parseCursor((await listen(admin, "NOTHING")).subscription.cursor).sequence;
  const cursors = () => [quiet.subscription.cursor, quietSse.cursor];
  await eventually(() => quietSse.comments > 0 && cursors().every((cursor) => parseCursor(cursor).sequence >= end));
  const fresh = cursors();
  await postRange("OLD", 1, 2);
  for (const ear of await everyWayIn(t, "OLD", stale)) await ear.hears([RETENTION, 1, 2]);
  for (const cursor of fresh) await (await listen(admin, "OLD", { after: cursor })).hears([1, 2]);
});

test("an event that NATS cannot take fails by itself, and those behind it go on", async (t) => {
  const ear = await listen(await connect(t), "HUGE");
  const [huge, next] = [admin.post("HUGE", { N: 1, PAD: new Uint8Array(2_500_000) }), admin.post("HUGE", { N: 2 })];
  await assert.rejects(huge, { errno: "TPELIMIT", message: /NATS/ });
  await next;
  await ear.hears([2]);
});

test("such an event of a committed transaction is reported to admins, and blocks none behind it", async (t) => {
  const [ear, operator] = [await listen(await connect(t), "HUGE"), await listen(admin, "\\.TRANSACTION\\..*")];
  const TRANSACTION_ID = await admin.transaction(async (tx) => {
    await tx.post("HUGE", { N: 1, PAD: new Uint8Array(2_500_000) });
    await tx.post("HUGE", { N: 2 });
    return tx.id;
  });
  await operator.named(".TRANSACTION.UNPUBLISHED", { TRANSACTION_ID, EVENT: "HUGE" });
  await ear.hears([2]);
});

test("a notification that nobody acknowledges times out", async (t) => {
  const options = { to: { clientId: (await connect(t)).id }, acknowledge: true };
  await assert.rejects(admin.post("NOTE", {}, options), { errno: "TPETIME", reason: "unacknowledged" });
});

test("when the stream is lost and made anew, subscribers are told, whether they were there or not", async (t) => {
  const ears = await everyWayIn(t, "LOST");
  await admin.post("LOST", { N: 1 });
  for (const ear of ears) await ear.hears([1]);
  const kept = ears[0]?.cursor;
  const nats = await connectToNats(cluster.nats.connectOptions);
  t.after(() => nats.close());
  await (await jetstreamManager(nats)).streams.delete(STREAM);
  await postRange("LOST", 2, 3);
  for (const ear of ears) await ear.hears([1, MADE_ANEW, 2, 3]);
  for (const ear of await everyWayIn(t, "LOST", kept)) await ear.hears([MADE_ANEW, 2, 3]);
});
