import assert from "node:assert/strict";
import { test } from "node:test";
import { ServiceFailure } from "../../sdk/client-node/index.ts";
import { eventually } from "../harness/index.ts";
import type { System } from "./system.fixture.ts";

export function bankCases(system: System): void {
  const call = async (name: string, ACCOUNT_ID?: number | number[], SAMOUNT?: string) =>
    (await system.session.call(name, { ACCOUNT_ID, SAMOUNT })).data.SBALANCE;
  const refused = (pattern: RegExp) => (error: unknown) =>
    error instanceof ServiceFailure && pattern.test(error.data.STATLIN);

  test("a transfer answers in from, to order, and posts both events with exact amounts", async () => {
    const heard: unknown[] = [];
    await system.session.subscribe("BANK\\..*", {}, ({ name, data }) => void heard.push([name, data]));
    assert.deepEqual(await call("TRANSFER", [20001, 10001], "0.10"), ["$999.90", "$1000.10"]);
    await eventually(() => heard.length === 2);
    assert.deepEqual(heard, [
      ["BANK.DEPOSIT", { ACCOUNT_ID: 10001, AMOUNT: 0.1 }],
      ["BANK.WITHDRAWAL", { ACCOUNT_ID: 20001, AMOUNT: 0.1 }],
    ]);
    assert.deepEqual(await call("TRANSFER", [10001, 10002], "0.2"), ["$999.90", "$1000.20"]);
    assert.deepEqual(await call("TRANSFER", [10001, 10001], "5"), ["$999.90", "$999.90"]);
  });

  test("every refusal has its reason in STATLIN and changes no balance", async () => {
    for (const account of [5, -1, 15000, 99999]) {
      await assert.rejects(call("INQUIRY", account), refused(/unknown account/));
    }
    await assert.rejects(call("INQUIRY"), { errno: "TPEITYPE", message: /ACCOUNT_ID is missing/ });
    for (const amount of ["-1", "0.00", "1.001", "1e3", " 1", "1\n", "NaN", "", "1".repeat(14), undefined]) {
      await assert.rejects(call("DEPOSIT", 10003, amount), refused(/invalid amount/));
    }
    await assert.rejects(call("TRANSFER", [20003, 10003], "1000.01"), refused(/overdraft/));
    await assert.rejects(call("TRANSFER", [10003, 99999], "1.00"), refused(/unknown account/));
    await assert.rejects(call("TRANSFER", [10003], "1.00"), refused(/two accounts/));
    assert.deepEqual([await call("INQUIRY", 10003), await call("INQUIRY", 20003)], ["$1000.00", "$1000.00"]);
  });

  test("opposite transfers at once all commit", async () => {
    const transfers = Array.from({ length: 20 }, (_, n) =>
      n % 2 ? call("TRANSFER", [10004, 20004], "1.00") : call("TRANSFER", [20004, 10004], "3.00"),
    );
    await Promise.all(transfers);
    assert.deepEqual([await call("INQUIRY", 10004), await call("INQUIRY", 20004)], ["$1020.00", "$980.00"]);
  });
}
