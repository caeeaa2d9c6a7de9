import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { listen, listenForNotifications } from "../events/system.fixture.ts";
import { eventually } from "../harness/index.ts";
import { rest, type System, userEntry } from "./system.fixture.ts";
import { WAYS } from "./ways.fixture.ts";

export function describeRules(system: () => System): void {
  describe("rules", () => {
    test("the list of services has only those that the caller may call", async () => {
      const { url, newUser } = system();
      const listedFor = async (logon: object) => {
        const { token } = (await rest(url, "POST /v1/sessions", undefined, logon)).body;
        return (await rest(url, "GET /v1/services", token)).body.services.map(({ name }) => name);
      };
      assert.deepEqual(await listedFor(await newUser()), ["INDIRECT", "WHOAMI"]);
      assert.deepEqual(await listedFor(await newUser("teller")), ["INDIRECT", "PAY", "WHOAMI"]);
    });

    test("a wide expression yields only what the caller may hear, live and replayed", async (t) => {
      const { admin, newUser } = system();
      const [teller, guest] = [
        await system().connect(t, await newUser("teller")),
        await system().connect(t, await newUser()),
      ];
      const live = [await listen(teller, ".*"), await listen(guest, ".*")];
      const after = live[0].subscription.cursor;
      await teller.post("BANK.PAID", { N: 1 });
      await admin.post("FREE.NEWS", { N: 2 });
      await admin.post("BANK.OPEN", { N: 3 });
      const replayed = [await listen(teller, ".*", { after }), await listen(guest, ".*", { after })];
      for (const [ofTeller, ofGuest] of [live, replayed])
        await Promise.all([ofTeller.hears([1, 3]), ofGuest.hears([3])]);
    });

    test("a change of a rule reaches open sessions and subscriptions", async (t) => {
      const { admin, newUser, put, remove } = system();
      const guest = await system().connect(t, await newUser());
      const ear = await listen(guest, ".*");
      const rules = [
        { action: "call", name: "FREE", roles: ["*"] },
        { action: "hear", name: "FREE.*", roles: ["*"] },
      ];
      await put({ rules });
      await eventually(() => guest.call("FREE"));
      await admin.post("FREE.NEWS", { N: 1 });
      await ear.hears([1]);
      await remove({ rules });
      await eventually(() => assert.rejects(guest.call("FREE"), { reason: "forbidden", mayHaveRun: false }));
      await admin.post("FREE.NEWS", { N: 2 });
      await admin.post("BANK.OPEN", { N: 3 });
      await ear.hears([1, 3]);
    });
  });

  describe("what is another's", () => {
    test("its transaction and its subscription can be neither used, ended nor looked up", async (t) => {
      const { url, newUser } = system();
      const [owner, logon] = [await system().connect(t, await newUser("teller")), await newUser("teller")];
      const [tx, ear] = [await owner.begin(), await listen(owner, "BANK\\..*")];
      await tx.post("BANK.PAID", { N: 1 });
      const { token } = (await rest(url, "POST /v1/sessions", undefined, logon)).body;
      const attempt = (name: string, request: object) => WAYS.WebSocket.attempt({ name, request }, { url }, token);
      const [transactionId, call] = [tx.id, { service: "PAY", json: Buffer.from("{}") }];
      const answers = await Promise.all([
        attempt("call", { ...call, transactionId }),
        attempt("transact", { calls: [call], transactionId }),
        attempt("post", { post: { name: "BANK.PAID" }, transactionId }),
        attempt("end", { transactionId, commit: false }),
        attempt("getOutcome", { transactionId, settle: true }),
      ]);
      assert.deepEqual(answers, Array(5).fill("unknown-transaction"));
      assert.equal(await attempt("unsubscribe", { subscription: 1 }), "ok");
      await tx.commit();
      await ear.hears([1]);
      assert.equal(await owner.outcome(transactionId), "committed");
      assert.equal(await attempt("getOutcome", { transactionId }), "unknown-transaction");
    });

    test("an idempotency key is one user's: not a namesake's at the provider, nor a later holder's of the name", async (t) => {
      const { put, remove, provider } = system();
      const pay = async (logon: object) =>
        (await system().connect(t, logon)).transact([{ service: "PAY" }], { idempotencyKey: "invoice 1" });
      const kim = { user: "kim", password: "correct horse" };
      await put({ users: [userEntry("kim", ["teller"])] });
      const first = await pay(kim);
      assert.deepEqual(await pay(kim), first);
      const namesake = await pay({ accessToken: await provider.token("kim", { roles: "teller" }) });
      await remove({ users: [userEntry("kim")] });
      await put({ users: [userEntry("kim", ["teller"])] });
      const successor = await pay(kim);
      assert.equal(new Set([first, namesake, successor].map(({ replies }) => replies[0]?.data.N)).size, 3);
      await assert.rejects((await system().connect(t, kim)).outcome(first.id), { reason: "unknown-transaction" });
    });

    test("a notification reaches its user without a rule, not a namesake, and only its session acknowledges it", async (t) => {
      const { admin, url, put, provider } = system();
      await put({ users: [userEntry("lee")] });
      const accessToken = await provider.token("lee");
      const [local, namesake] = [
        await system().connect(t, { user: "lee", password: "correct horse" }),
        await system().connect(t, { accessToken }),
      ];
      const [ofLocal, ofNamesake] = [await listenForNotifications(local), await listenForNotifications(namesake)];
      await admin.post("NOTE", { N: 1 }, { to: { user: "lee" } });
      await admin.post("NOTE", { N: 2 }, { to: { clientId: local.id }, acknowledge: true });
      await admin.post("NOTE", { N: 3 }, { to: { user: "oidc:lee" } });
      await Promise.all([ofLocal.hears([1, 2]), ofNamesake.hears([3])]);
      const { body } = await rest(url, `POST /v1/notifications/${ofLocal.cursor}/acknowledgement`, accessToken);
      assert.match(body.detail, /no notification with this id waits for this session/);
    });

    test("a session's id, which is no secret, is not its token", async (t) => {
      const session = await system().connect(t, await system().newUser());
      assert.equal((await rest(system().url, "DELETE /v1/sessions/current", session.id)).status, 401);
      await session.call("WHOAMI");
    });
  });
}
