import assert from "node:assert/strict";
import { after, afterEach, before, describe, test } from "node:test";
import pg from "pg";
import { ConnectionMode, SecurityLevel } from "../../lib/gen/cufflink/v1/session.ts";
import type { ScaleRequest } from "../../lib/part/supervision.ts";
import { eventually, spawnPart, startPostgres, type TestPostgres } from "../harness/index.ts";
import { times } from "./clients.fixture.ts";
import { ADMIN_PASSWORD, clear, join, TestListener } from "./parts.fixture.ts";

const MULTIPLEX = 400;
const admin = { user: "admin", password: ADMIN_PASSWORD };

let postgres: TestPostgres;
let a: TestListener;
let b: TestListener;

before(async () => {
  postgres = await startPostgres();
  const env = {
    CUFFLINK_DATABASE_URL: postgres.url(),
    CUFFLINK_MULTIPLEX: String(MULTIPLEX),
    CUFFLINK_MAX_HANDLERS: "3",
    CUFFLINK_ADMIN_SESSIONS: "2",
    CUFFLINK_POOL_DRIVER: "local",
    CUFFLINK_SETTLE_MS: "200",
    CUFFLINK_REJOIN_GRACE_MS: "3000",
  };
  [a, b] = await Promise.all([new TestListener(env).start(), new TestListener(env).start()]);
});
afterEach(() => clear(a));
after(async () => {
  assert.deepEqual(await Promise.all([a.process.stop(), b.process.stop()]), [0, 0]);
  await postgres.stop();
  assert.doesNotMatch(a.process.stderr + b.process.stderr, /"level":"error"/);
});

describe("presence", () => {
  test("the roster and the status follow the handlers of every listener", async () => {
    const relay = await join("relay", a);
    assert.deepEqual(relay.membership.roster, { handlers: [], security: SecurityLevel.NONE });
    const [first, second] = [await join("handler", a), await join("handler", b)];
    await eventually(() => assert.deepEqual(relay.roster, [first.id, second.id].sort()));

    second.announce("draining");
    await eventually(() => assert.deepEqual(relay.roster, [first.id]));
    first.close();
    await eventually(() => assert.deepEqual(second.roster, []));
    await eventually(async () => {
      const seen = (await relay.status()).components.map(({ name, state }) => `${name} ${state}`);
      assert.deepEqual(seen, ["handler draining", "listener ready", "listener ready", "relay ready"]);
    });
  });
});

describe("logon", () => {
  test("a session goes to the least loaded handler, and its token is not stored", async () => {
    const [relay, first] = [await join("relay", a), await join("handler", b)];
    const { token } = await relay.logon({ user: "o'hara; --", role: "teller" });
    const second = await join("handler", a);
    assert.equal((await relay.logon()).handlerId, second.id);
    const { user, roles, mode } = await first.attach(token);
    assert.deepEqual({ user, roles, mode }, { user: "o'hara; --", roles: [], mode: ConnectionMode.RETAINED });
    await assert.rejects(second.attach(token), { reason: "session-moved" });

    const db = new pg.Client(postgres.url());
    await db.connect();
    const dump = JSON.stringify((await db.query("SELECT s::text FROM cufflink_listener.sessions s")).rows);
    await db.end();
    assert.match(dump, /hara/);
    for (const form of [token, Buffer.from(token).toString("hex"), Buffer.from(token, "base64url").toString("hex")]) {
      assert.ok(!dump.includes(form));
    }
  });

  test("bad input is refused by name and spoils no request beside it", async () => {
    const [relay, handler] = [await join("relay", a), await join("handler", a)];
    await Promise.all([
      assert.rejects(relay.logon({ user: "a\0b" }), { reason: "invalid-request" }),
      assert.rejects(relay.logon({ user: "admin", password: "guess" }), { reason: "logon-refused" }),
      assert.rejects(relay.resume("no such\0token"), { reason: "session-ended" }),
      assert.rejects(handler.attach(""), { reason: "session-ended" }),
      assert.rejects(handler.end("\0"), { reason: "session-ended" }),
      assert.rejects(handler.sessions("\0"), { reason: "invalid-request" }),
      relay.logon({ idleTimeoutMs: 2 ** 32 - 1 }),
    ]);
    assert.deepEqual(await relay.loads(), [1]);
  });

  test("a level that lacks its password stops the listener with a message", async () => {
    const listener = spawnPart("listener", {
      CUFFLINK_DATABASE_URL: postgres.url(),
      CUFFLINK_SECURITY: "app-password",
    });
    assert.notEqual(await listener.exited, 0);
    assert.match(listener.stderr, /CUFFLINK_APP_PASSWORD must be set/);
  });
});

describe("the pool", () => {
  test("two listeners fill it to the factor and no further, and one of them sizes it", async () => {
    const relays = [await join("relay", a), await join("relay", b)] as const;
    await join("handler", a);
    const sizes = () => [a, b].map(({ process }) => process.messages.splice(0) as ScaleRequest[]);
    sizes();
    const logons = Promise.allSettled(
      Array.from({ length: 3 * MULTIPLEX + 50 }, (_, index) => relays[index % 2 ? 0 : 1].logon()),
    );
    await eventually(async () => (await relays[0].status()).wantedHandlers === 3);
    assert.deepEqual(await relays[1].loads(), [MULTIPLEX]);

    await Promise.all([join("handler", b), join("handler", a)]);
    const refused = (await logons).filter((logon) => logon.status === "rejected").map(({ reason }) => reason.failure);
    assert.equal(refused.length, 50);
    assert.ok(refused.every(({ reason, retryAfterMs }) => reason === "too-many-sessions" && retryAfterMs > 0));
    assert.deepEqual(await relays[0].loads(), [MULTIPLEX, MULTIPLEX, MULTIPLEX]);
    assert.equal(new Set((await relays[1].sessions()).map(({ session }) => session?.id)).size, 3 * MULTIPLEX);

    await times(2, () => relays[0].logon(admin));
    await assert.rejects(relays[1].logon(admin), { reason: "too-many-sessions" });
    assert.deepEqual(await relays[0].loads(), [MULTIPLEX, MULTIPLEX, MULTIPLEX]);

    const asked = (listener: TestListener, handlers: number) =>
      (listener.process.messages as ScaleRequest[]).some((request) => request.handlers === handlers);
    const driver = await eventually(() => [a, b].find((listener) => asked(listener, 3)) ?? false);
    assert.equal(asked(driver === a ? b : a, 3), false);
    sizes();
    await clear(a);
    await eventually(() => asked(a, 1) || asked(b, 1));
  });

  test("the sessions of a dead handler resume before logons that came earlier", async () => {
    const [relay, other, dead] = [await join("relay", a), await join("relay", b), await join("handler", b)];
    const sessions = await times(MULTIPLEX, () => relay.logon());
    await times(MULTIPLEX, (index) => dead.attach(sessions[index]?.token ?? ""));
    dead.close();
    await eventually(() => relay.roster?.length === 0);
    assert.ok((await relay.sessions()).every(({ connected }) => !connected));

    const logons = [relay.logon(), other.logon()];
    const resumes = Promise.all(sessions.map(({ token }) => relay.resume(token, dead)));
    await Promise.all([relay.settled(), other.settled()]);
    const heir = await join("handler", b);
    assert.deepEqual(new Set(await resumes), new Set([heir.id]));
    const extra = await join("handler", a);
    for (const logon of logons) assert.equal((await logon).handlerId, extra.id);
  });

  test("a waiting logon whose stream has closed is dropped", async () => {
    const [gone, relay] = [await join("relay", a), await join("relay", a)];
    const lost = assert.rejects(gone.logon({ user: "gone" }), { reason: "connection-lost" });
    (await gone.settled()).close();
    await lost;
    await eventually(async () => (await relay.status()).components.every(({ id }) => id !== gone.id));
    await join("handler", a);
    assert.deepEqual(await relay.sessions(), []);
  });
});

describe("a session's life", () => {
  test("while it moves, only its new handler's word counts, and both hear of its end", async () => {
    const [relay, old] = [await join("relay", a), await join("handler", a)];
    const [moved, ended] = [await relay.logon(), await relay.logon()];
    const ids = [(await old.attach(moved.token)).id, (await old.attach(ended.token)).id] as const;
    const next = await join("handler", b);
    assert.equal(await relay.resume(moved.token), old.id);
    assert.equal(await relay.resume(moved.token, old), next.id);
    old.announce("draining");
    await old.settled();
    assert.equal(await relay.resume(ended.token), next.id);
    await Promise.all([next.attach(moved.token), next.attach(ended.token)]);

    old.detach(ids[0]);
    await old.settled();
    assert.equal((await relay.find(ids[0]))?.connected, true);
    next.detach(ids[0]);
    await next.settled();
    assert.equal((await relay.find(ids[0]))?.connected, false);

    await next.end(ids[1], "an admin ended it");
    const told = [{ sessionId: ids[1], reason: "an admin ended it" }];
    await eventually(() => assert.deepEqual([old.ended, next.ended], [told, told]));
    await assert.rejects(old.end(ids[1]), { reason: "session-ended" });
    await assert.rejects(relay.resume(ended.token), { reason: "session-ended" });
  });

  test("one that has no connection is freed, attached before or not, and one that has is kept", async () => {
    const [relay, handler] = [await join("relay", a), await join("handler", b)];
    const brief = { mode: ConnectionMode.RECONNECT, idleTimeoutMs: 1000 };
    const [kept, left] = await times(2, async () => handler.attach((await relay.logon(brief)).token));
    await relay.logon(brief);
    handler.detach(left?.id ?? "");
    await eventually(async () => (await relay.loads())[0] === 1);
    assert.deepEqual(
      (await relay.sessions()).map(({ session, source }) => [session, source]),
      [[kept, "192.0.2.7"]],
    );
  });
});
