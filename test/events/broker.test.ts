import assert from "node:assert/strict";
import { cpSync, rmSync } from "node:fs";
import { after, test } from "node:test";
import { jetstream } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import { EventPublisher } from "../../lib/events/publisher.ts";
import { BrokerDefinition, type Page } from "../../lib/gen/cufflink/v1/broker.ts";
import { dialLink } from "../../lib/grpc/dial.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { createLogger } from "../../lib/log/logger.ts";
import { subjectOf } from "../../services/broker/stream/definition.ts";
import { Feed } from "../../services/handler/events/feed.ts";
import type { Outgoing } from "../../services/handler/events/outgoing.ts";
import { eventually, reservePort, scratchFolder, spawnPart, startNats } from "../harness/index.ts";
import { startWire } from "../harness/wire.ts";

// Nothing answers there: events need neither PostgreSQL nor a listener.
const nowhere = `127.0.0.1:${await reservePort()}`;
const folder = scratchFolder();
const nats = await startNats({ folder });
const port = await reservePort();
const startBroker = async (env = {}) => {
  const part = spawnPart("broker", {
    CUFFLINK_PORT: String(port),
    CUFFLINK_NATS_URL: nats.url,
    CUFFLINK_DATABASE_URL: `postgres://${nowhere}/none`,
    CUFFLINK_LISTENERS: nowhere,
    CUFFLINK_DUPLICATE_WINDOW_MS: "2000",
    ...env,
  });
  await part.ready();
  return part;
};
let broker = await startBroker();
const address = `127.0.0.1:${port}`;
const publisher = new EventPublisher({ brokers: [address], heartbeatMs: 2000, log: createLogger("test", "silent") });
after(async () => {
  publisher.close();
  await broker.kill();
  await nats.stop();
});

/** Each event's name is also the id of its post. */
async function post(names: string[], ageMs = 0): Promise<void> {
  const posts = names.map((name) => ({ id: name, name, buffer: undefined, audience: undefined, trace: undefined }));
  await Promise.all(posts.map((each) => publisher.publish(each, { timeoutMs: 30_000, ageMs })));
}

/** What a handler would be told after this cursor. */
async function read(cursor: string): Promise<{ gap: string; names: string[]; end: string }> {
  const page = await eventually(
    () =>
      new Promise<Page>((resolve, reject) => {
        const link = dialLink(
          methodOf(BrokerDefinition, "feed"),
          { address, peerId: undefined, heartbeatMs: 2000 },
          {
            onFrame({ body }) {
              if (body?.$case !== "page") return;
              resolve(body.value);
              link.close();
            },
            onClose: reject,
          },
        );
        const selector = { $case: "events", value: { expression: ".*", filter: "" } } as const;
        link.send({ id: 0, body: { $case: "watch", value: { number: 1, selector } } });
        link.send({ id: 0, body: { $case: "read", value: { ticket: 1, topic: 1, after: cursor } } });
      }),
  );
  assert.equal(page.live, true);
  return { gap: page.gap, names: page.events.map(({ event }) => event?.name ?? ""), end: page.end };
}

test("a post that is sent again is stored once, also after NATS has forgotten its id", async () => {
  const start = (await read("")).end;
  const began = performance.now();
  await post(["a", "b"]);
  const client = await connect(nats.connectOptions);
  await jetstream(client).publish(subjectOf("witness"), "no broker wrote this", { msgID: "witness" });
  await post(["c", "a", "d", "b", "e"], Math.max(1, performance.now() - began));
  await eventually(
    async () => !(await jetstream(client).publish(subjectOf("witness"), "", { msgID: "witness" })).duplicate,
  );
  await client.close();
  await post(["a", "f", "b"], performance.now() - began);
  assert.deepEqual((await read(start)).names, ["a", "b", "c", "d", "e", "f"]);
});

test("after a break, what a handler's subscribers have missed crosses to it once for all of them", async (t) => {
  const wire = await startWire(port);
  const settings = { brokers: [wire.address], heartbeatMs: 2000, clientHeartbeatMs: 10_000, maxEventBytes: 1024 };
  const feed = new Feed(settings, createLogger("test", "silent"));
  t.after(() => {
    feed.close();
    wire.close();
  });
  let started = 0;
  const takers = new Map<Outgoing, number>();
  const follower = {
    onStart: () => started++,
    onDelivery: (outgoing: Outgoing) =>
      outgoing.body.$case === "event" && takers.set(outgoing, (takers.get(outgoing) ?? 0) + 1),
    onFailure: assert.ifError,
    backlog: () => undefined,
  };
  for (let count = 0; count < 200; count += 1) {
    feed.follow({ $case: "events", value: { expression: "missed-.", filter: "" } }, "", follower);
  }
  await eventually(() => started === 200);
  wire.cut();
  await post(["missed-1", "missed-2"]);
  wire.mend();
  await eventually(() => assert.deepEqual([...takers.values()], [200, 200]));
});

test("a reader is told when NATS has lost events that it had heard, though others have taken their numbers", async () => {
  const start = (await read("")).end;
  await post(["kept"]);
  await nats.stop();
  const copy = scratchFolder();
  cpSync(folder, copy, { recursive: true });
  await nats.restart();
  await post(["lost-1", "lost-2"]);
  const heard = await read(start);
  assert.deepEqual([heard.gap, heard.names], ["", ["kept", "lost-1", "lost-2"]]);
  await nats.stop();
  rmSync(folder, { recursive: true });
  cpSync(copy, folder, { recursive: true });
  await nats.restart();
  const gap = "NATS lost its newest events in a crash";
  assert.equal((await read(heard.end)).gap, gap);
  await post(["new-1", "new-2", "new-3"]);
  const later = await read(heard.end);
  assert.deepEqual([later.gap, later.names], [gap, ["new-1", "new-2", "new-3"]]);
});

test("old events come back from NATS after a restart, until they expire, which is a gap only to one who missed them", async () => {
  const start = (await read("")).end;
  await post(["old-1", "old-2"]);
  await broker.kill();
  broker = await startBroker();
  const heard = await read(start);
  assert.deepEqual([heard.gap, heard.names], ["", ["old-1", "old-2"]]);
  await broker.kill();
  broker = await startBroker({ CUFFLINK_EVENT_RETENTION_MS: "1000" });
  await eventually(async () => {
    const { gap, names } = await read(start);
    assert.deepEqual([gap, names], ["events after the cursor are past retention", []]);
  });
  assert.deepEqual(await read(heard.end), { gap: "", names: [], end: heard.end });
});
