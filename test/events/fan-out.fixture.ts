import assert from "node:assert/strict";
import { type TestContext, test } from "node:test";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect as connectToNats } from "@nats-io/transport-node";
import { WebSocket } from "ws";
import { BrokerDefinition } from "../../lib/gen/cufflink/v1/broker.ts";
import { ClientBatch, GatewayBatch } from "../../lib/gen/cufflink/v1/gateway.ts";
import { HandlerDefinition } from "../../lib/gen/cufflink/v1/trunk.ts";
import { dialLink, type LinkMethod } from "../../lib/grpc/dial.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { encodeFrame } from "../../lib/link/batch.ts";
import { openSession } from "../../sdk/client/open.ts";
import { webSocketPipe } from "../../sdk/client/web-socket.ts";
import { STREAM } from "../../services/broker/stream/definition.ts";
import type { Replica } from "../faults/rig/replica.ts";
import { eventually } from "../harness/index.ts";
import { eventsUrl, listenBySse } from "./streams.fixture.ts";
import { listen, range, type System } from "./system.fixture.ts";

export function testFanOut(system: System): void {
  testSharing(system);
  testSlowSubscribers(system);
}

/** Speaks to a part as its neighbour would, and keeps the frames that come back. */
function tap<Out, In>(t: TestContext, method: LinkMethod<Out, In>, [replica]: Replica[]) {
  const frames: In[] = [];
  const target = { address: replica?.report?.address ?? "", peerId: undefined, heartbeatMs: 2000 };
  const link = dialLink(method, target, { onFrame: (frame) => frames.push(frame), onClose() {} });
  t.after(() => link.close());
  return { link, frames };
}

function testSharing({ admin, cluster, connect }: System): void {
  test("an event crosses from a broker to a handler once, however many of its topics match", async (t) => {
    const { link, frames } = tap(t, methodOf(BrokerDefinition, "feed"), cluster.replicasOf("broker"));
    for (const [number, filter] of ["", "N > 0", "N < 0", "N == 1"].entries()) {
      const selector = { $case: "events", value: { expression: "ONCE", filter } } as const;
      link.send({ id: 0, body: { $case: "watch", value: { number, selector } } });
    }
    link.send({ id: 0, body: { $case: "read", value: { ticket: 1, topic: 0, after: "" } } });
    await eventually(() => frames.some(({ body }) => body?.$case === "page"));
    for (const N of [1, 0]) await admin.post("ONCE", { N });
    const topics = () =>
      frames.flatMap(({ body }) => (body?.$case === "matched" ? [body.value.topics.toSorted()] : []));
    await eventually(() => assert.deepEqual(topics(), [[0, 1, 3], [0]]));
  });

  test("an event leaves a handler as one encoding for all the clients of a relay", async (t) => {
    const { link, frames } = tap(t, methodOf(HandlerDefinition, "trunk"), cluster.replicasOf("handler"));
    const channelsOf = (kind: string) =>
      frames.flatMap(({ channels, body }) => {
        const inner = body?.$case === "batch" ? GatewayBatch.decode(body.value).frames.map((each) => each.body) : [];
        const kinds = inner.map((each) => (each?.$case === "delivery" ? each.value.body?.$case : each?.$case));
        return kinds.includes(kind as never) ? [channels.toSorted()] : [];
      });
    const channels = [1, 2, 3];
    for (const channel of channels) link.send({ channel, body: { $case: "open", value: { token: "", helloId: 1 } } });
    await eventually(() => channelsOf("welcome").length === 3);
    for (const channel of channels) {
      const value = { subscription: 1, expression: "ONCE", filter: `N < ${channel}`, after: "", json: false };
      const batch = encodeFrame(ClientBatch, {
        id: 2,
        body: { $case: "subscribe", value: { ...value, notifications: false } },
      });
      link.send({ channel, body: { $case: "batch", value: batch } });
    }
    await eventually(() => channelsOf("subscribed").length === 3);
    for (const N of [0, 2]) await admin.post("ONCE", { N });
    await eventually(() => assert.deepEqual(channelsOf("event"), [channels, [3]]));
  });

  test("NATS has one consumer for each broker, and none for a client", async (t) => {
    const after = (await listen(await connect(t), "A")).subscription.cursor;
    for (const n of range(1, 5)) await listen(await connect(t), `A${n}`, { after });
    const nats = await connectToNats(cluster.nats.connectOptions);
    t.after(() => nats.close());
    assert.equal((await (await jetstreamManager(nats)).streams.info(STREAM)).state.consumer_count, 2);
  });
}

function testSlowSubscribers({ admin, cluster, connect }: System): void {
  // Past the balancer, whose sockets would hold megabytes more.
  const url = `http://${cluster.replicasOf("relay")[0]?.report?.address}`;

  test("a subscriber that stops reading is cut off, holds nobody up, and resumes with nothing lost", async (t) => {
    const sockets: WebSocket[] = [];
    const slowSession = await openSession(() => {
      sockets.push(new WebSocket(`${url.replace("http", "ws")}/v1/connect`));
      return webSocketPipe(sockets.at(-1) as WebSocket, url);
    }, {});
    t.after(() => slowSession.close());
    // Their replay would pass the limit again if it did not keep to the client's pace.
    const slow = await Promise.all(["", "N > 0"].map((filter) => listen(slowSession, "BULK", { filter })));
    const slowSse = await listenBySse(t, eventsUrl(url, { expr: "BULK" }));
    const neighbourSession = await connect(t);
    const neighbour = await listen(neighbourSession, "BULK");
    const changes: string[] = [];
    neighbourSession.onStateChange((state) => changes.push(state));

    sockets[0]?.pause();
    slowSse.response.pause();
    const count = 64;
    for (const N of range(1, count)) {
      await admin.post("BULK", { N, PAD: "x".repeat(200_000) });
      await eventually(() => neighbour.story.length === N, { intervalMs: 1 });
    }
    assert.deepEqual([neighbour.story, changes], [range(1, count), []]);

    sockets[0]?.resume();
    slowSse.response.resume();
    for (const ear of slow) await ear.hears(range(1, count));
    assert.equal(sockets.length, 2);
    await slowSse.closed;
    assert.ok(slowSse.story.length < count);
    const resumed = await listenBySse(t, eventsUrl(url, { expr: "BULK" }), { "last-event-id": slowSse.cursor });
    await resumed.hears(range(slowSse.story.length + 1, count));
  });
}
