import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import {
  ApplicationException,
  EventException,
  IllegalAccessError,
  JoltEvent,
  JoltException,
  JoltRemoteService,
  type JoltReply,
  JoltSession,
  JoltSessionAttributes,
  JoltTransaction,
  JoltUserEvent,
  MessageException,
  NoSuchFieldError,
  ServiceException,
  SessionException,
  TransactionException,
} from "../../sdk/jolt/index.ts";
import { inner } from "../../sdk/jolt/internal.ts";
import { eventually, reservePort } from "../harness/index.ts";
import { balanceOf, JoltSystem, jolt, posting } from "./system.fixture.ts";

const { TPEABORT, TPEINVAL, TPEITYPE, TPEJOLT, TPELIMIT, TPENOENT, TPEPERM, TPEPROTO, TPETIME } = JoltException;
const system = new JoltSystem();
before(() => system.start());
after(() => system.stop());

describe("a session", () => {
  it("asks what the logon needs, learns its timeout, and is invalid once ended", async (t) => {
    const attributes = system.attributes();
    assert.equal(await attributes.checkAuthenticationLevel(), JoltSessionAttributes.APPASSWORD);
    await assert.rejects(JoltSession.open(attributes, null, null, null, "wrong"), jolt(SessionException, TPEPERM));
    const session = await system.logOn(t, JoltSession, attributes);
    assert.deepEqual([attributes.getIntDef(attributes.SESSIONTIMEOUT, -1), await session.isAlive()], [15, true]);
    const toUpper = await JoltRemoteService.open("TOUPPER", session);
    await session.endSession();
    assert.equal(await session.isAlive(), false);
    await assert.rejects(toUpper.call(null), jolt(ServiceException, TPEJOLT, /Invalid session/));
    await assert.rejects(session.endSession(), jolt(SessionException, TPEJOLT, /Invalid session/));
  });

  it("names an address that is missing or that nothing answers at", async () => {
    const attributes = new JoltSessionAttributes();
    await assert.rejects(JoltSession.open(attributes), jolt(SessionException, TPEJOLT, /Missing host name/));
    const port = await reservePort();
    attributes.setString(attributes.APPADDRESS, `//127.0.0.1:${port}`);
    const unreachable = jolt(SessionException, TPEJOLT, new RegExp(`127.0.0.1:${port}`));
    await assert.rejects(attributes.checkAuthenticationLevel(), unreachable);
    await assert.rejects(JoltSession.open(attributes), unreachable);
  });

  it("drops its connection after IDLETIMEOUT and goes on as the same session", async (t) => {
    const attributes = system.attributes();
    attributes.setInt(attributes.IDLETIMEOUT, 1);
    const session = await system.logOn(t, JoltSession, attributes);
    const { client } = session[inner](SessionException, session);
    const { id } = client;
    await eventually(() => client.state === "parked");
    assert.deepEqual([await session.isAlive(), await balanceOf(session, 10999), client.id], [true, "$1000.00", id]);
  });

  it("gives up on a call after RECVTIMEOUT", async (t) => {
    const attributes = system.attributes();
    attributes.setInt(attributes.RECVTIMEOUT, 1);
    const hold = await JoltRemoteService.open("HOLD", await system.logOn(t, JoltSession, attributes));
    hold.setString("TAG", "too slow");
    await assert.rejects(hold.call(null), jolt(ServiceException, TPETIME));
  });
});

describe("a transfer of funds", () => {
  it("commits in both branches", async (t) => {
    const session = await system.logOn(t);
    const [debit, credit] = [
      await posting("WITHDRAWAL", session, 10001, "25.00"),
      await posting("DEPOSIT", session, 20001, "25.00"),
    ];
    const transaction = await JoltTransaction.open(0, session);
    await assert.rejects(JoltTransaction.open(0, session), jolt(TransactionException, TPEPROTO));
    await debit.call(transaction);
    await credit.call(transaction);
    assert.deepEqual([debit.getStringDef("SBALANCE", null), await balanceOf(session, 10001)], ["$975.00", "$1000.00"]);
    await assert.rejects(
      (await posting("DEPOSIT", await system.logOn(t), 20001, "1")).call(transaction),
      /another session/,
    );
    await transaction.commit();
    assert.deepEqual([await balanceOf(session, 10001), await balanceOf(session, 20001)], ["$975.00", "$1025.00"]);
    await assert.rejects(debit.call(transaction), jolt(TransactionException, TPEJOLT, /Invalid transaction/));
    await assert.rejects(transaction.rollback(), jolt(TransactionException, TPEJOLT, /Invalid transaction/));
  });

  it("leaves nothing after a rollback, or after a commit that follows a failed service", async (t) => {
    const session = await system.logOn(t);
    const [credit, debit] = [
      await posting("DEPOSIT", session, 20002, "5000"),
      await posting("WITHDRAWAL", session, 10002, "5000"),
    ];
    const first = await JoltTransaction.open(60, session);
    await credit.call(first);
    await first.rollback();
    const second = await JoltTransaction.open(60, session);
    await credit.call(second);
    await assert.rejects(debit.call(second), ApplicationException);
    assert.match(debit.getStringDef("STATLIN", ""), /overdraft/);
    await assert.rejects(second.commit(), jolt(TransactionException, TPEABORT));
    assert.equal(await balanceOf(session, 20002), "$1000.00");
  });

  it("fails the calls that are still out when it ends or times out", async (t) => {
    const session = await system.logOn(t);
    const hold = await JoltRemoteService.open("HOLD", session);
    for (const how of ["rollback", "commit"] as const) {
      const transaction = await JoltTransaction.open(60, session);
      hold.setString("TAG", how);
      const failing = assert.rejects(hold.call(transaction), jolt(TransactionException, TPEABORT, /HOLD/));
      const release = await system.running(how);
      await (how === "commit"
        ? assert.rejects(transaction.commit(), jolt(TransactionException, TPEABORT))
        : transaction.rollback());
      await failing;
      release();
    }
    hold.setString("TAG", "timeout");
    const brief = await JoltTransaction.open(1, session);
    await assert.rejects(hold.call(brief), jolt(TransactionException, TPETIME));
    await brief.rollback();
  });
});

describe("each buffer type", () => {
  it("STRING and CARRAY hold one value", async (t) => {
    const session = await system.logOn(t);
    const [toUpper, echo] = [
      await JoltRemoteService.open("TOUPPER", session),
      await JoltRemoteService.open("ECHO", session),
    ];
    toUpper.setString("STRING", "grüß dich");
    echo.setBytes("CARRAY", Uint8Array.of(0, 255, 7, 9), 3);
    await Promise.all([toUpper.call(null), echo.call(null)]);
    assert.equal(toUpper.getStringDef("STRING", null), "GRÜSS DICH");
    assert.deepEqual([...echo.getBytesDef("CARRAY", new Uint8Array())], [0, 255, 7]);
  });

  it("FML holds items of every type, which are added, set and deleted by position", async (t) => {
    const mirror = await JoltRemoteService.open("MIRROR", await system.logOn(t));
    const bytes = (...values: number[]) => Uint8Array.from(values);
    const cases = [
      ["Byte", "B", 0, -128, 1, 127],
      ["Short", "H", 0, -32768, 2, 32767],
      ["Int", "I", 0, -(2 ** 31), 3, 2 ** 31 - 1],
      ["Long", "L", 0n, -(2n ** 63n), 4n, 2n ** 63n - 1n],
      ["Float", "F", 0, -0.5, 5, 2.25],
      ["Double", "D", 0, 0.1, 6, 1e300],
      ["String", "S", "", "a", "b", "c"],
      ["Bytes", "C", bytes(), bytes(1), bytes(2), bytes(3)],
    ] as const;
    for (const [type, name, , first, doomed, last] of cases) {
      mirror[`add${type}`](name, doomed);
      mirror[`set${type}Item`](name, 3, last);
      mirror[`add${type}`](name, doomed);
      mirror.deleteItem(name, 4);
      mirror.delete(name);
      mirror[`set${type}`](name, first);
    }
    await mirror.call(null);
    const plain = (value) => (value instanceof Uint8Array ? [...value] : value);
    for (const [type, name, gap, first, fallback, last] of cases) {
      const items = [0, 1, 2, 3].map((item) => mirror[`get${type}ItemDef`](name, item, fallback));
      assert.deepEqual(
        [...items, mirror[`get${type}Def`](name, fallback)].map(plain),
        [first, gap, last, fallback, first].map(plain),
      );
      assert.equal(mirror.getOccurrenceCount(name), 3);
    }
    assert.deepEqual(
      [mirror.getName(), mirror.getApplicationCode(), mirror.getStringDef("OUT", null)],
      ["MIRROR", 3, null],
    );
  });

  it("VIEW fills absent members with their null values, and refuses one that is too long", async (t) => {
    const stay = await JoltRemoteService.open("STAY", await system.logOn(t));
    await stay.call(null);
    assert.deepEqual([stay.getStringDef("guest", null), stay.getShortDef("nights", 0)], ["none", -1]);
    stay.setString("guest", "Amelia");
    await assert.rejects(stay.call(null), jolt(ServiceException, TPEITYPE, /"guest" is longer than its 5 bytes/));
  });
});

describe("a remote service", () => {
  it("is held to its definition", async (t) => {
    const session = await system.logOn(t);
    await assert.rejects(JoltRemoteService.open("ABSENT", session), jolt(ServiceException, TPENOENT));
    assert.throws(() => new JoltRemoteService("MIRROR", session).addInt("I", 1), /use await JoltRemoteService.open/);
    const mirror = await JoltRemoteService.open("MIRROR", session);
    assert.throws(() => mirror.addInt("ABSENT", 1), NoSuchFieldError);
    assert.throws(() => mirror.getIntDef("ABSENT", 1), NoSuchFieldError);
    assert.throws(() => mirror.deleteItem("I", 0), NoSuchFieldError);
    assert.throws(() => mirror.setString("OUT", "x"), IllegalAccessError);
    assert.throws(() => mirror.setRequestPriority(101), jolt(ServiceException, TPEINVAL));
    const misfits = [
      ["addByte", "I", 128],
      ["addInt", "B", 128],
      ["addDouble", "I", 0.5],
      ["addString", "I", "x"],
      ["addString", "S", null],
    ];
    for (const [method, name, value] of misfits) assert.throws(() => mirror[method](name, value), MessageException);
    mirror.addInt("L", 5);
    mirror.addString("D", "2.5");
    await mirror.call(null);
    assert.deepEqual(
      [mirror.getIntDef("L", 0), mirror.getStringDef("D", null), mirror.getOccurrenceCount("I")],
      [5, "2.5", 0],
    );
    assert.throws(() => mirror.getIntDef("D", 0), MessageException);
  });

  it("keeps its code and output when the service fails", async (t) => {
    const refuse = await JoltRemoteService.open("REFUSE", await system.logOn(t));
    const error = await refuse.call(null).catch((thrown) => thrown);
    assert.ok(error instanceof ApplicationException && !(error instanceof JoltException));
    assert.equal(error.getObject(), refuse);
    assert.deepEqual(
      [error.getApplicationCode(), refuse.getApplicationCode(), refuse.getStringDef("WHY", null)],
      [7, 7, "closed"],
    );
  });

  it("keeps its input from call to call, until it is cleared", async (t) => {
    const mirror = await JoltRemoteService.open("MIRROR", await system.logOn(t));
    const sent = async () => {
      await mirror.call(null);
      return [0, 1].map((item) => mirror.getStringItemDef("S", item, "-")).join("");
    };
    mirror.addString("S", "a");
    assert.equal(await sent(), "a-");
    mirror.addString("S", "b");
    mirror.setString("S", "c");
    assert.equal(await sent(), "cb");
    mirror.clear();
    assert.deepEqual([mirror.getOccurrenceCount("S"), mirror.getApplicationCode(), await sent()], [0, 0, "--"]);
  });

  it("can be extended with a constructor and methods of its own", async (t) => {
    class Transfer extends JoltRemoteService {
      readonly #from: number;
      constructor(session: JoltSession, from: number) {
        super("TRANSFER", session);
        this.#from = from;
      }
      async to(account: number): Promise<string | null> {
        this.clear();
        this.setIntItem("ACCOUNT_ID", 1, account);
        this.setIntItem("ACCOUNT_ID", 0, this.#from);
        this.setString("SAMOUNT", "1.50");
        await this.call(null).catch((error) => assert.ok(error instanceof ApplicationException));
        return this.getStringItemDef("SBALANCE", 1, this.getStringDef("STATLIN", null));
      }
    }
    const transfer = await Transfer.open(await system.logOn(t), 10003);
    assert.deepEqual([await transfer.to(20003), await transfer.to(20003)], ["$1001.50", "$1003.00"]);
    assert.match(await (await Transfer.open(await system.logOn(t), 99)).to(20003), /unknown account/);
  });
});

describe("concurrent calls on one session", () => {
  it("run at once, and each gets its own reply", async (t) => {
    const session = await system.logOn(t);
    const hold = await JoltRemoteService.open("HOLD", session);
    hold.setString("TAG", "beside");
    const holding = hold.call(null);
    const release = await system.running("beside");
    const deposits = await Promise.all([1, 2, 3, 4].map((n) => posting("DEPOSIT", session, 10100 + n, `${n}`)));
    await Promise.all(deposits.map((deposit) => deposit.call(null)));
    assert.deepEqual(
      deposits.map((deposit) => deposit.getStringDef("SBALANCE", null)),
      ["$1001.00", "$1002.00", "$1003.00", "$1004.00"],
    );
    release();
    await holding;
  });

  it("wait at a busy server in the order of their priorities", async (t) => {
    const queue = await JoltRemoteService.open("QUEUE", await system.logOn(t));
    const send = (id: number, priority?: number) => {
      queue.clear();
      queue.setInt("ID", id);
      if (priority !== undefined) queue.setRequestPriority(priority);
      return queue.call(null);
    };
    const calls = [send(0)];
    const release = await system.running("queue");
    calls.push(send(1, 10), send(2, 90), send(3));
    // The queue holds three, so this refusal shows that they have arrived.
    await assert.rejects(send(4), jolt(ServiceException, TPELIMIT));
    release();
    await Promise.all(calls);
    assert.deepEqual(system.ran, [2, 3, 1]);
  });
});

describe("events", () => {
  class Hearing extends JoltSession {
    readonly heard: string[] = [];
    override onReply(reply: JoltReply): void {
      const message = reply.getMessage();
      this.heard.push(
        `${reply.getEventName()} ${message.getStringDef("STRING", null) ?? message.getDoubleDef("AMOUNT", -1)}`,
      );
    }
    async ask(name: string, field: string, value: string): Promise<void> {
      const remote = await JoltRemoteService.open(name, this);
      remote.setString(field, value);
      await remote.call(null);
    }
  }

  it("reach onReply through their filter, and only after commit", async (t) => {
    const session = await system.logOn(t, Hearing);
    await JoltUserEvent.open("BANK\\..*", "ACCOUNT_ID == 10200 && AMOUNT > 5", session);
    const transaction = await JoltTransaction.open(60, session);
    await (await posting("DEPOSIT", session, 10200, "70")).call(transaction);
    await transaction.rollback();
    for (const amount of ["2", "7.5"]) await (await posting("DEPOSIT", session, 10200, amount)).call(null);
    await eventually(() => session.heard.length > 0);
    assert.deepEqual(session.heard, ["BANK.DEPOSIT 7.5"]);
  });

  it("bring notifications with them for as long as any subscription is left", async (t) => {
    const session = await system.logOn(t, Hearing);
    const [one, unsolicited] = await Promise.all([
      JoltUserEvent.open("ONE", null, session),
      JoltUserEvent.open(JoltUserEvent.UNSOLMSG, null, session),
    ]);
    assert.equal(await unsolicited.unsubscribe(), 1);
    await session.ask("TELL", "STRING", "still heard");
    assert.equal(await one.unsubscribe(), 1);
    await assert.rejects(one.unsubscribe(), jolt(EventException, TPEJOLT));
    await session.ask("SHOUT", "EVENT", "ONE");
    await session.ask("NUDGE", "STRING", "unheard");

    await JoltUserEvent.open("TWO", null, session);
    await JoltUserEvent.open(JoltUserEvent.UNSOLMSG, null, session);
    await session.ask("SHOUT", "EVENT", "TWO");
    await eventually(() => session.heard.length > 1);
    assert.deepEqual(session.heard, ["NEWS still heard", "TWO TWO"]);
    assert.deepEqual([await JoltEvent.unsubscribeAll(session), await JoltEvent.unsubscribeAll(session)], [2, 0]);
  });

  it("are refused with a bad filter, or with any filter on UNSOLMSG", async (t) => {
    const session = await system.logOn(t);
    await assert.rejects(JoltUserEvent.open("A", "AMOUNT >", session), jolt(EventException, TPEINVAL));
    await assert.rejects(JoltUserEvent.open(JoltUserEvent.UNSOLMSG, "AMOUNT", session), jolt(EventException, TPEINVAL));
    assert.equal(await JoltEvent.unsubscribeAll(session), 0);
  });
});
