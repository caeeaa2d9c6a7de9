import assert from "node:assert/strict";
import { test } from "node:test";
import { fromBuffer, toBuffer } from "../../lib/buffers/values.ts";
import { FieldType } from "../../lib/gen/cufflink/v1/buffer.ts";
import { groupByName } from "../field-words.ts";
import { readEventFields } from "./fields.ts";

const read = (...words: string[]) => toBuffer(readEventFields(groupByName(words)));

test("a value is a number only where that loses nothing", () => {
  const words = ["A=1", "B=9007199254740993", "C=007", "D=99999999999999999999", "E=1", "E=x", "F=1", "F=2.5", "G="];
  const expected = {
    A: 1,
    B: 9007199254740993n,
    C: "007",
    D: "99999999999999999999",
    E: ["1", "x"],
    F: [1, 2.5],
    G: "",
  };
  assert.deepEqual(fromBuffer(read(...words)), expected);
  assert.equal(read("AMOUNT=100.00").fields[0]?.type, FieldType.DOUBLE);
});

test("a stated type wins, and STRING and CARRAY are what they say", () => {
  const data = fromBuffer(read("ZIP:string=94110", "N:long=1", "STRING=5", "CARRAY=AQI="));
  assert.deepEqual(data, { ZIP: "94110", N: 1n, STRING: "5", CARRAY: Uint8Array.of(1, 2) });
});

test("a value that does not fit its type, or a type that is none, is wrong usage", () => {
  for (const words of [["N:short=70000"], ["N:carray=!"], ["N:int=1"], ["N:fml32={}"], ["N=1", "N:long=2"]]) {
    assert.throws(() => read(...words), { name: "UsageError" });
  }
});
