// What every way into the relay does alike.
import assert from "node:assert/strict";
import { randomBytes, randomUUID } from "node:crypto";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { eventually, spawnServer } from "../harness/index.ts";
import { thrownBy, transferCalls } from "./system.fixture.ts";

const UNTOUCHED = ["1000.00", "1000.00"];

export function callBehaviours(given) {
  test("calls a STRING service", async () => {
    assert.deepEqual(await given.door.call("TOUPPER", { STRING: "hi, zoë" }), { code: 0, data: { STRING: "HI, ZOË" } });
  });

  test("carries a mebibyte of bytes unchanged", async () => {
    const data = { CARRAY: given.door.bytes(randomBytes(1024 * 1024)) };
    assert.deepEqual((await given.door.call("ECHO", data)).data, data);
  });

  test("carries every type, and the service's own code", async () => {
    const { door } = given;
    const data = {
      BYTE: -128,
      SHORT: 32_767,
      INTEGER: -2_147_483_648,
      LONG: door.long(2n ** 63n - 1n),
      FLOAT: 0.5,
      DOUBLE: 1e300,
      TEXT: "",
      BYTES: door.bytes(Buffer.of(0, 255)),
      LIST: [1],
      LINES: [{ SKU: door.long(-(2n ** 63n)), TAGS: ["a", "𝄞"] }],
    };
    assert.deepEqual(await door.call("MIRROR", data), { code: 7, data });
  });

  test("gives each of many calls in flight its own reply", async () => {
    const texts = Array.from({ length: 200 }, (_, index) => `call ${index}`);
    const replies = await Promise.all(texts.map((STRING) => given.door.call("TOUPPER", { STRING })));
    assert.deepEqual(
      replies.map(({ data }) => data.STRING),
      texts.map((text) => text.toUpperCase()),
    );
  });

  test("lists the exported services only", async () => {
    const names = await given.door.services();
    assert.deepEqual([names.includes("TRANSFER"), names.includes("HIDDEN")], [true, false]);
  });

  test("tells the service of a cancellation", async () => {
    const [TAG, giveUp] = [randomUUID(), new AbortController()];
    const error = thrownBy(given.door.call("HANG", { TAG }, { signal: giveUp.signal }));
    const signal = await given.system.hung(TAG);
    assert.equal(signal.aborted, false);
    giveUp.abort();
    await error;
    await eventually(() => signal.aborted);
  });
}

export function bankBehaviours(given) {
  test("commits a transfer in both databases", async () => {
    const { door, system } = given;
    const [from, to] = system.freshAccounts();
    const { id, replies } = await door.transact(transferCalls(from, to));
    assert.deepEqual(replies, [
      { code: 0, data: { SBALANCE: "$900.00" } },
      { code: 0, data: { SBALANCE: "$1100.00" } },
    ]);
    assert.deepEqual(await system.balances(from, to), ["900.00", "1100.00"]);
    assert.equal(await door.outcome(id), "committed");
  });

  test("commits a transfer that a service makes", async () => {
    const [from, to] = given.system.freshAccounts();
    const { data } = await given.door.call("TRANSFER", { ACCOUNT_ID: [from, to], SAMOUNT: "0.01" });
    assert.deepEqual(data.SBALANCE, ["$999.99", "$1000.01"]);
    assert.deepEqual(await given.system.balances(from, to), ["999.99", "1000.01"]);
  });

  test("changes no balance after an overdraft", async () => {
    const [from, to] = given.system.freshAccounts();
    const error = await thrownBy(given.door.transact(transferCalls(from, to, "1000.01").reverse()));
    assert.equal(error.errno, "TPESVCFAIL");
    assert.match(error.data.STATLIN, /overdraft/);
    await given.system.settled();
    assert.deepEqual(await given.system.balances(from, to), UNTOUCHED);
  });

  test("changes no balance when the second account is unknown", async () => {
    const { door, system } = given;
    const [from, other] = system.freshAccounts();
    const errors = [
      await thrownBy(door.transact(transferCalls(from, 29_999))),
      await thrownBy(door.call("TRANSFER", { ACCOUNT_ID: [from, 29_999], SAMOUNT: "1" })),
    ];
    for (const error of errors) assert.match(error.data.STATLIN, /unknown account 29999/);
    await system.settled();
    assert.deepEqual(await system.balances(from, other), UNTOUCHED);
  });

  test("changes no balance after any other failed call", async () => {
    const { door, system } = given;
    const [from, to] = system.freshAccounts();
    const lastCalls = { TPESVCERR: { service: "THROW" }, TPENOENT: { service: "NOPE" } };
    lastCalls.TPEITYPE = { service: "TOUPPER", data: { STRING: 1 } };
    for (const [errno, last] of Object.entries(lastCalls)) {
      await assert.rejects(door.transact([...transferCalls(from, to), last]), { errno });
    }
    await system.settled();
    assert.deepEqual(await system.balances(from, to), UNTOUCHED);
  });

  test("keeps the sum through concurrent opposite transfers, and leaves nothing prepared", async () => {
    const { door, system } = given;
    const [one, other] = system.freshAccounts();
    const transfers = Array.from({ length: 12 }, () => [
      door.call("TRANSFER", { ACCOUNT_ID: [one, other], SAMOUNT: "3.00" }),
      door.call("TRANSFER", { ACCOUNT_ID: [other, one], SAMOUNT: "2.00" }),
    ]);
    await Promise.all(transfers.flat());
    await system.settled();
    assert.deepEqual(await system.balances(one, other), ["988.00", "1012.00"]);
  });

  test("runs an idempotency key once, and refuses it for other calls", async () => {
    const { door, system } = given;
    const [from, to] = system.freshAccounts();
    const options = { idempotencyKey: randomUUID() };
    const results = await Promise.all([1, 2, 3].map(() => door.transact(transferCalls(from, to), options)));
    results.push(await door.transact(transferCalls(from, to), options));
    for (const { id, replies } of results) assert.deepEqual([id, replies], [results[0].id, results[0].replies]);
    await assert.rejects(door.transact(transferCalls(from, to, "1.00"), options), { reason: "key-reused" });
    assert.deepEqual(await system.balances(from, to), ["900.00", "1100.00"]);
  });
}

export function errorBehaviours(given) {
  test("names the field of the wrong type, out of range, or unknown", async () => {
    for (const data of [{ INTEGER: "seven" }, { BYTE: 128 }, { TEXT: 1 }, { SURPRISE: 1 }]) {
      const message = new RegExp(Object.keys(data)[0]);
      await assert.rejects(given.door.call("MIRROR", data), { errno: "TPEITYPE", mayHaveRun: false, message });
    }
  });

  test("shows an unexported service exactly like an unknown one", async () => {
    const shown = async (name) => {
      const error = await thrownBy(given.door.call(name));
      return JSON.stringify({ ...error, message: error.message }).replaceAll(name, "NAME");
    };
    assert.equal(await shown("HIDDEN"), await shown("ABSENT"));
    await assert.rejects(given.door.call("ABSENT"), { errno: "TPENOENT", mayHaveRun: false });
  });

  test("refuses an oversized request, and names the limit", async () => {
    const data = { STRING: "x".repeat(4 * 1024 * 1024 + 1) };
    await assert.rejects(given.door.call("TOUPPER", data), {
      errno: "TPELIMIT",
      mayHaveRun: false,
      message: /4194304/,
    });
  });

  test("passes on the code and the output of a failed service", async () => {
    await assert.rejects(given.door.call("REFUSE"), { errno: "TPESVCFAIL", code: -3, data: { WHY: "no" } });
  });

  test("keeps the exception of a service that throws to itself", async () => {
    const error = await thrownBy(given.door.call("THROW"));
    assert.deepEqual([error.errno, error.mayHaveRun], ["TPESVCERR", true]);
    assert.doesNotMatch(error.message, /hunter2/);
  });

  test("times out a service that hangs, and tells it", async () => {
    const TAG = randomUUID();
    await assert.rejects(given.door.call("HANG", { TAG }, { timeoutMs: 500 }), { errno: "TPETIME", mayHaveRun: true });
    const signal = await given.system.hung(TAG);
    await eventually(() => signal.aborted);
  });

  test("says that a call may have run when its server dies, and then that none offers it", async (t) => {
    const { door, system } = given;
    const server = spawnServer(fileURLToPath(new URL("dying-server.fixture.ts", import.meta.url)), system.cufflink.env);
    t.after(() => server.kill());
    await server.ready();
    const [from, to] = system.freshAccounts();
    await assert.rejects(door.transact([...transferCalls(from, to), { service: "DIE" }]), {
      errno: "TPESVCERR",
      mayHaveRun: true,
    });
    await assert.rejects(door.call("DIE"), { errno: "TPENOENT", reason: "no-server", mayHaveRun: false });
    await system.settled();
    assert.deepEqual(await system.balances(from, to), UNTOUCHED);
  });
}
