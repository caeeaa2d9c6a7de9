import assert from "node:assert/strict";
import { test } from "node:test";
import { status } from "@grpc/grpc-js";
import { typed } from "../../sdk/client-node/index.ts";
import { service } from "../../sdk/server/index.ts";
import { eventually } from "../harness/index.ts";
import { eventsUrl, listenByGrpc, listenBySse } from "./streams.fixture.ts";
import { ADMIN, listen, range, type System } from "./system.fixture.ts";

const HOSTILE_NAMES = [
  ...["H.*", "H.>", "H..", "H a b", "H\ta", "H\0", "H'; DROP TABLE calls;--", 'H"}', "H\u2028", "H😀"],
  ...["H\r\nPUB x 1\r\na\r\n", "H\n\nevent: gap\ndata: {}\n\n", "H\rid: 0"],
  `H${"😀".repeat(126)}`,
];

export function testSubscriptions(system: System): void {
  testWaysIn(system);
  testRefusals(system);
  testLifetime(system);
  testSystemEvents(system);
}

function testWaysIn({ admin, url, connect, postRange }: System): void {
  test("every way in hears the matching events, in order and under the same ids", async (t) => {
    const [expression, filter] = ["SHOP\\.(SALE|REFUND)", "N % 2 == 0"];
    const ears = [
      await listen(await connect(t), expression, { filter }),
      await listen(await connect(t, {}, url.replace("http", "grpc")), expression, { filter }),
      await listenBySse(t, eventsUrl(url, { expr: expression, filter })),
      await listenByGrpc(t, url, { expression, filter }),
    ];
    for (const name of ["SHOP.SALES", "MY.SHOP.SALE", "SHOPxSALE"]) await admin.post(name, { N: 1000 });
    await postRange("SHOP.SALE", 1, 99);
    await admin.post("SHOP.REFUND", { N: 100 });
    for (const ear of ears) await ear.hears(range(1, 50).map((n) => 2 * n));
    assert.equal(new Set(ears.map(({ events }) => events.map(({ id }) => id).join())).size, 1);
  });

  test("data keeps its types, and a STRING buffer is filtered by a pattern", async (t) => {
    const session = await connect(t);
    const [client, text] = [await listen(session, "TYPES"), await listen(session, "TEXT", { filter: "disk .* full" })];
    const sse = await listenBySse(t, eventsUrl(url, { expr: "TYPES" }));
    const data = { BIG: 2n ** 60n, BYTES: Uint8Array.of(1, 2), LIST: ["a"], INNER: { X: 1.5 } };
    await admin.post("TYPES", { ...data, F: typed("float", 0.1) });
    assert.deepEqual((await client.named("TYPES")).data, { ...data, F: Math.fround(0.1) });
    const json = { BIG: "1152921504606846976", BYTES: "AQI=", LIST: ["a"], INNER: { X: 1.5 }, F: 0.1 };
    assert.deepEqual((await sse.named("TYPES")).data, json);
    for (const STRING of ["disk 3 is fine", "disk 3 is full"]) await admin.post("TEXT", { STRING });
    assert.deepEqual((await text.named("TEXT")).data, { STRING: "disk 3 is full" });
  });

  test("a name is data, whatever it would mean to NATS, SSE, JSON or SQL", async (t) => {
    const session = await connect(t);
    const sse = await listenBySse(t, eventsUrl(url, { expr: "H.*" }));
    const [all, star] = [await listen(session, "H.*"), await listen(session, "H\\.\\*|H\\.last")];
    const names = [...HOSTILE_NAMES, "H.last"];
    for (const [N, name] of names.entries()) await admin.post(name, { N, TEXT: name });
    for (const ear of [all, sse]) {
      await ear.hears([...names.keys()]);
      assert.deepEqual(
        ear.events.map(({ name, data }) => [name, data.TEXT]),
        names.map((name) => [name, name]),
      );
    }
    await star.hears([0, names.length - 1]);
    assert.deepEqual(new Set(sse.types), new Set(["message"]));
  });

  test("a cursor that was kept resumes in a later session, by any way in", async (t) => {
    const first = await connect(t);
    const ear = await listen(first, "KEPT");
    await postRange("KEPT", 1, 3);
    await ear.hears([1, 2, 3]);
    await first.close();
    assert.equal((await ear.subscription.closed)?.reason, "session-ended");
    await postRange("KEPT", 4, 900, { PAD: "x".repeat(1000) });
    const after = ear.subscription.cursor;
    const older = ear.events[0]?.id as string;
    const later = [
      await listen(await connect(t), "KEPT", { after }),
      await listenBySse(t, eventsUrl(url, { expr: "KEPT", after })),
      await listenBySse(t, eventsUrl(url, { expr: "KEPT", after: older }), { "last-event-id": after }),
      await listenByGrpc(t, url, { expression: "KEPT", after }),
    ];
    await postRange("KEPT", 901, 1000);
    for (const each of later) await each.hears(range(4, 1000));
  });
}

function testRefusals({ admin, url, connect }: System): void {
  test("a bad expression, filter or cursor is refused with its cause", async (t) => {
    const session = await connect(t);
    const bad = { errno: "TPEINVAL", reason: "bad-expression" };
    await assert.rejects(listen(session, "A(B"), { ...bad, message: /position 2.*never closed/ });
    await assert.rejects(listen(session, "A", { filter: "N >> 1" }), { ...bad, message: /filter.*position [34]/ });
    await assert.rejects(listen(session, "A".repeat(256)), { ...bad, message: /255/ });
    await assert.rejects(listen(session, "A", { after: "yesterday" }), { reason: "bad-cursor" });
    for (const [query, reason] of [
      ["expr=A(B", "bad-expression"],
      ["", "bad-expression"],
      ["expr=A&after=1", "bad-cursor"],
      ["expr=A&expr=B", "invalid-request"],
    ]) {
      const response = await fetch(`${url}/v1/events?${query}`);
      assert.deepEqual([response.status, ((await response.json()) as { reason: string }).reason], [400, reason]);
    }
    assert.equal((await (await listenByGrpc(t, url, { expression: "A(B" })).status).code, status.INVALID_ARGUMENT);
  });

  test("only an admin posts, and nobody posts a system event or a bad name", async (t) => {
    await assert.rejects((await connect(t)).post("A"), { errno: "TPEPERM" });
    for (const name of [".SESSION.STARTED", "", "x".repeat(128), "\ud800"]) {
      await assert.rejects(admin.post(name), { reason: "bad-event" });
    }
  });

  test("a session has 1,024 subscriptions at most, and gets a place back by ending one", async (t) => {
    const session = await connect(t);
    const ears = await Promise.all(range(1, 1024).map((n) => listen(session, "MANY", { filter: `N == ${n}` })));
    await assert.rejects(listen(session, "MANY"), { errno: "TPELIMIT", message: /1024/ });
    await ears[0]?.subscription.unsubscribe();
    const all = await listen(session, "MANY");
    for (const N of [1, 700]) await admin.post("MANY", { N });
    await all.hears([1, 700]);
    await ears[699]?.hears([700]);
    assert.deepEqual(
      ears.flatMap(({ story }) => story),
      [700],
    );
  });
}

function testLifetime({ admin, url, connect, postRange }: System): void {
  test("ending a subscription, even from its listener during a replay, leaves its twins alone", async (t) => {
    const [session, other] = [await connect(t), await connect(t)];
    const [twin, stranger] = [await listen(session, "TWIN"), await listen(other, "TWIN")];
    const after = twin.subscription.cursor;
    await postRange("TWIN", 1, 5);
    const heard: number[] = [];
    const subscription = await session.subscribe("TWIN", { after }, ({ data }) => {
      if (heard.push(data.N) === 2) void subscription.unsubscribe();
    });
    assert.equal(await subscription.closed, undefined);
    await admin.post("TWIN", { N: 6 });
    for (const ear of [twin, stranger]) await ear.hears(range(1, 6));
    assert.deepEqual([heard, subscription.cursor], [[1, 2], twin.events[1]?.id]);
  });

  test("a session that waits for events is neither parked nor ended as idle", async (t) => {
    const idle = { mode: "reconnect", parkAfterMs: 300, idleTimeoutMs: 1000 } as const;
    const session = await connect(t, idle);
    const ear = await listen(session, "AWAKE");
    const states: string[] = [];
    session.onStateChange((state) => states.push(state));
    const witness = await connect(t, { idleTimeoutMs: 1500 });
    await eventually(() => witness.state === "closed");
    await admin.post("AWAKE", { N: 1 });
    await ear.hears([1]);
    assert.deepEqual(states, []);
    await ear.subscription.unsubscribe();
    await eventually(() => states.includes("parked"));
  });

  test("server-sent events end with their session", async (t) => {
    const { token } = (await (await fetch(`${url}/v1/sessions`, { method: "POST" })).json()) as { token: string };
    const headers = { authorization: `Bearer ${token}` };
    const sse = await listenBySse(t, eventsUrl(url, { expr: "A" }), headers);
    await fetch(`${url}/v1/sessions/current`, { method: "DELETE", headers });
    assert.deepEqual([await sse.closed, sse.end?.reason, sse.end?.retryable], [true, "session-ended", false]);
    assert.equal((await fetch(eventsUrl(url, { expr: "A" }), { headers })).status, 401);
  });
}

function testSystemEvents({ admin, connect, serve }: System): void {
  test("system events reach admins, and nobody else, live or replayed", async (t) => {
    const user = await connect(t);
    const [operator, outsider] = [await listen(await connect(t, ADMIN), "\\..*"), await listen(user, ".*")];
    const after = outsider.subscription.cursor;
    const visitor = await connect(t, { user: "visitor" });
    await visitor.close();
    const server = await serve("FLEETING", [service("FLEETING", { run() {} })]);
    await server.close();
    for (const name of [".SESSION.STARTED", ".SESSION.ENDED"]) await operator.named(name, { SESSION_ID: visitor.id });
    for (const name of [".SERVER.JOINED", ".SERVER.LEFT"]) await operator.named(name, { ID: server.id });
    await operator.named(".DEFINITION.CHANGED");
    await admin.post("PUBLIC", { N: 1 });
    await outsider.hears([1]);
    await (await listen(user, ".*", { after })).hears([1]);
    await assert.rejects(listen(user, "\\.SESSION\\..*"), { errno: "TPEPERM" });
  });
}
