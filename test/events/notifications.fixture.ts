import assert from "node:assert/strict";
import { after, before, type TestContext, test } from "node:test";
import type { Session } from "../../sdk/client-node/index.ts";
import { type Server, service } from "../../sdk/server/index.ts";
import { eventually } from "../harness/index.ts";
import { listenBySse } from "./streams.fixture.ts";
import { ADMIN, listen, listenForNotifications, type System } from "./system.fixture.ts";

const services = [
  service("NOTIFY", {
    input: { N: "integer", TO: "string?", ACK: "integer?" },
    run: ({ N, TO, ACK }, { notify }) => notify("NOTE", { N }, { clientId: TO, acknowledge: ACK === 1 }),
  }),
  service("BROADCAST", {
    input: { N: "integer", USER: "string?", ROLE: "string?" },
    run: ({ N, USER, ROLE }, { broadcast }) => broadcast("NOTE", { N }, { user: USER, role: ROLE }),
  }),
];

export function testNotifications(system: System): void {
  let server: Server;
  before(async () => {
    server = await system.serve("NOTIFIERS", services);
  });
  after(() => server.close());
  testAudiences(system);
  testAcknowledgements(system);
}

/** Two sessions of one user, on different handlers. */
async function apart(t: TestContext, { admin, connect }: System): Promise<[Session, Session]> {
  const first = await connect(t, { user: "ann" });
  return eventually(async () => {
    const next = await connect(t, { user: "ann" });
    const request = { $case: "listSessions", value: { after: "" } } as const;
    const { sessions } = await admin.admin(request, "sessions");
    const handlerOf = ({ id }: Session) => sessions.find(({ session }) => session?.id === id)?.handlerId;
    return handlerOf(first) !== handlerOf(next) && [first, next];
  });
}

function testAudiences(system: System): void {
  const { admin, connect } = system;

  test("a notification or a broadcast reaches just its audience, on any handler", async (t) => {
    const [here, there] = await apart(t, system);
    const sessions = [here, there, await connect(t, { user: "bob" }), await connect(t, ADMIN)];
    const ears = await Promise.all(sessions.map(listenForNotifications));
    const subscriber = await listen(here, "NOTE");
    await here.call("NOTIFY", { N: 1 });
    await here.call("NOTIFY", { N: 2, TO: there.id });
    await here.call("BROADCAST", { N: 3, USER: "ann" });
    await here.call("BROADCAST", { N: 4, ROLE: "admin" });
    await here.call("BROADCAST", { N: 5, USER: "ann", ROLE: "admin" });
    await here.call("NOTIFY", { N: 6, TO: "nobody" });
    await admin.post("NOTE", { N: 7 });
    await here.call("BROADCAST", { N: 8 });
    const expected = [[1, 3, 8], [2, 3, 8], [8], [4, 8]];
    for (const [index, ear] of ears.entries()) await ear.hears(expected[index] as number[]);
    await subscriber.hears([7]);
    await assert.rejects(admin.post("NOTE", {}, { to: { user: undefined } }), { reason: "bad-event" });
  });

  test("a RECONNECT client gets on its return what was sent while it was away", async (t) => {
    const session = await connect(t, { user: "away", mode: "reconnect", parkAfterMs: 200 });
    const ear = await listenForNotifications(session);
    for (const N of [1, 3]) {
      await eventually(() => session.state === "parked");
      await admin.call("NOTIFY", { N, TO: session.id });
      await admin.call("BROADCAST", { N: N + 1, USER: "away" });
      assert.equal(ear.story.length, N - 1);
      await eventually(() => session.services().then(() => ear.story.length > N));
      await ear.hears([1, 2, 3, 4].slice(0, N + 1));
    }
  });
}

function testAcknowledgements(system: System): void {
  const { admin, url } = system;

  test("a service waits until the listener of a client on another handler has finished", async (t) => {
    const [here, there] = await apart(t, system);
    const order: string[] = [];
    await there.onNotification(async () => {
      await there.call("NOTIFY", { N: 0, TO: "nobody" });
      order.push("handled");
    });
    await here.call("NOTIFY", { N: 1, TO: there.id, ACK: 1 });
    assert.deepEqual([...order, "returned"], ["handled", "returned"]);
  });

  test("over HTTP a notification is acknowledged by its own session, and by no other", async (t) => {
    const logon = async () => {
      const { id, token } = (await (await fetch(`${url}/v1/sessions`, { method: "POST" })).json()) as Record<
        string,
        string
      >;
      return { id: id as string, headers: { authorization: `Bearer ${token}` } };
    };
    const [owner, stranger] = [await logon(), await logon()];
    const sse = await listenBySse(t, `${url}/v1/notifications`, owner.headers);
    const posted = admin.post("NOTE", { N: 1 }, { to: { clientId: owner.id }, acknowledge: true });
    const { id } = await sse.named("NOTE");
    const acknowledge = async (eventId: string, { headers }: typeof owner) =>
      (await fetch(`${url}/v1/notifications/${eventId}/acknowledgement`, { method: "POST", headers })).status;
    const wrongIds = ["nonsense", id.replace(/-\d+-/, "-999999999999999-"), id.replace(/-\d+-/, "-0-")];
    for (const wrong of wrongIds) assert.equal(await acknowledge(wrong, owner), 400);
    assert.equal(await acknowledge(id, stranger), 400);
    assert.deepEqual([await acknowledge(id, owner), await acknowledge(id, owner)], [204, 204]);
    await posted;
    assert.deepEqual(sse.types, ["acknowledge"]);
    assert.equal((await fetch(`${url}/v1/notifications`)).status, 401);
  });
}
