import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { type Server, service } from "../../sdk/server/index.ts";
import { listen, listenForNotifications, type System } from "./system.fixture.ts";

const LIMIT = 512 * 1024;

const services = [
  service("ANNOUNCE", {
    input: { N: "integer", BYTES: "integer?", NOW: "integer?" },
    run: ({ N, BYTES = 0, NOW }, { post }) => post("TX", { N, PAD: new Uint8Array(BYTES) }, { immediate: NOW === 1 }),
  }),
  service("WHISPER", { input: { N: "integer" }, run: ({ N }, { notify }) => notify("TX", { N }) }),
];

export function testTransactions({ admin, connect, serve }: System): void {
  let server: Server;
  before(async () => {
    server = await serve("POSTERS", services);
  });
  after(() => server.close());

  test("a post is heard after its commit and never after a rollback, unless it was to go at once", async (t) => {
    const session = await connect(t);
    const ear = await listen(session, "TX");
    const [kept, dropped] = [await session.begin(), await session.begin()];
    for (const N of [3, 4, 5]) await kept.call("ANNOUNCE", { N });
    await dropped.call("ANNOUNCE", { N: -1 });
    await dropped.call("ANNOUNCE", { N: 1, NOW: 1 });
    await dropped.rollback();
    await session.call("ANNOUNCE", { N: 2 });
    await ear.hears([1, 2]);
    await kept.commit();
    await ear.hears([1, 2, 3, 4, 5]);
    await admin.transaction((tx) => tx.post("TX", { N: 6 }));
    await ear.hears([1, 2, 3, 4, 5, 6]);
  });

  test("a notification waits for its commit too", async (t) => {
    const session = await connect(t);
    const ear = await listenForNotifications(session);
    const [kept, dropped] = [await session.begin(), await session.begin()];
    await kept.call("WHISPER", { N: 2 });
    await dropped.call("WHISPER", { N: -1 });
    await dropped.rollback();
    await session.call("WHISPER", { N: 1 });
    await kept.commit();
    await ear.hears([1, 2]);
  });

  test("an oversized event fails its post before the commit, and the largest one gets through", async (t) => {
    const session = await connect(t);
    const ear = await listen(session, "TX");
    const tx = await session.begin();
    await tx.call("ANNOUNCE", { N: -1 });
    await assert.rejects(tx.call("ANNOUNCE", { N: -2, BYTES: LIMIT }));
    await assert.rejects(tx.commit(), { errno: "TPEABORT" });
    const oversized = admin.transaction((own) => own.post("TX", { N: -3, PAD: new Uint8Array(LIMIT) }));
    await assert.rejects(oversized, { errno: "TPELIMIT", message: /524288/ });
    await session.transaction((own) => own.call("ANNOUNCE", { N: 1, BYTES: LIMIT - 64 }));
    await ear.hears([1]);
  });
}
