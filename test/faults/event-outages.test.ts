import assert from "node:assert/strict";
import { once } from "node:events";
import { after, test } from "node:test";
import { service } from "../../sdk/server/index.ts";
import { eventsUrl, listenBySse } from "../events/streams.fixture.ts";
import { listen, range, startSystem } from "../events/system.fixture.ts";
import { eventually } from "../harness/index.ts";

const system = await startSystem({
  CUFFLINK_CLIENT_HEARTBEAT_MS: "1000",
  CUFFLINK_MAX_CLIENT_QUEUE_BYTES: String(2 ** 30),
});
const { admin, cluster, connect, postRange } = system;
/** The ids that each N has come under. */
const calls = new Map<number, string[]>();
let stuck = new AbortController();
const server = await system.serve("AUDITORS", [
  service("AUDIT", {
    input: { N: "integer" },
    async run({ N }, { event }) {
      calls.set(N, [...(calls.get(N) ?? []), event?.id ?? ""]);
      if (N < 0 && !stuck.signal.aborted) await once(stuck.signal, "abort");
    },
  }),
]);
after(async () => {
  await server.close();
  await system.stop();
});

const trigger = { name: "audit", expression: "AUDITED", filter: "", service: "AUDIT" };
await admin.admin({ $case: "trigger", value: { action: { $case: "add", value: trigger } } }, "triggers");
const PATIENT = { timeoutMs: 60_000 };

for (const [N, part] of [
  [-1, "broker"],
  [-2, "handler"],
] as const) {
  test(`a trigger's call is made again, with the same id, when its ${part} dies under it`, async () => {
    stuck = new AbortController();
    await admin.post("AUDITED", { N });
    await eventually(() => calls.has(N));
    const replicas = cluster.replicasOf(part);
    await Promise.all(replicas.map((replica) => replica.kill()));
    stuck.abort();
    await Promise.all(replicas.map((replica) => replica.restart()));
    const ids = await eventually(() => (calls.get(N)?.length ?? 0) > 1 && (calls.get(N) as string[]), PATIENT);
    assert.equal(new Set(ids).size, 1);
  });
}

test("while PostgreSQL is away subscribers hear events, and triggers catch up afterwards", async (t) => {
  const ear = await listen(await connect(t), "AUDITED");
  await admin.services();
  await cluster.postgres.kill();
  await postRange("AUDITED", 1, 200);
  await ear.hears(range(1, 200));
  await cluster.postgres.restart();
  await eventually(() => range(1, 200).every((N) => calls.has(N)), PATIENT);
  assert.deepEqual(
    range(1, 200).map((N) => calls.get(N)?.[0]),
    ear.events.map(({ id }) => id),
  );
});

test("server-sent events that nobody reads are ended, though they are within the limit on bytes", async (t) => {
  const url = eventsUrl(`http://${cluster.replicasOf("relay")[0]?.report?.address}`, { expr: "UNREAD" });
  const stalled = await listenBySse(t, url);
  const { socket } = stalled.response.pause();
  await postRange("UNREAD", 1, 24, { PAD: "x".repeat(500_000) });
  // Only a write can tell, without reading, that the other end has closed.
  await eventually(() => socket.destroyed || (socket.write("\r\n") && false), { intervalMs: 200 });
  const resumed = await listenBySse(t, url, { "last-event-id": stalled.cursor });
  await resumed.hears(range(stalled.story.length + 1, 24));
});

test("while no broker is there calls go on and a new subscription fails, and old ones outlive their handler", async (t) => {
  const session = await connect(t);
  const ears = await Promise.all(range(1, 1023).map(() => listen(session, "LATER")));
  await Promise.all(cluster.replicasOf("broker").map((replica) => replica.kill()));
  await Promise.all(cluster.replicasOf("handler").map((replica) => replica.restart()));
  await eventually(() => session.services());
  const refused = assert.rejects(listen(session, "LATER"), { reason: "unavailable", message: /broker/ });
  await Promise.all(range(1, 50).map(() => session.call("AUDIT", { N: 0 })));
  await refused;
  await cluster.replicasOf("broker")[0]?.restart();
  await postRange("LATER", 1, 3);
  for (const ear of ears) await ear.hears([1, 2, 3]);
});
