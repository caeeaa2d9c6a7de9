import assert from "node:assert/strict";
import { test } from "node:test";
import { eventBufferFromJson } from "../events/buffer-type.ts";
import { defaultLimits } from "../limits/defaults.ts";
import { Fields } from "./fields.ts";
import { compileFilter } from "./filter.ts";
import { compileExpression } from "./pattern.ts";

function holds(filter: string, data: object | string): boolean {
  const json = typeof data === "string" ? data : JSON.stringify(data);
  return compileFilter(filter, defaultLimits).matches(
    new Fields(eventBufferFromJson(Buffer.from(json), defaultLimits)),
  );
}

const DATA = `{"N":7,"ZERO":0,"D":2.5,"S":"10","NAME":"Zoë","LIST":[1,5,9],"WORDS":["ab","cd"],
  "BIG":9007199254740993,"NESTED":{"A":1}}`;

const TRUTHS = {
  "operators bind as in C and group to the left": [
    "1 + 2 * 3 == 7",
    "10 - 4 - 3 == 3",
    "1 || 0 && 0",
    "!(1 ^ 1 && 1)",
    "1 < 2 == 1",
    "-N + 10 == 3",
    "~0 == -1",
    "(6 ^ 3) == 5",
  ],
  "a field alone tests its presence": ["ZERO", "!MISSING", "!!ZERO", "LIST[2] && !LIST[3]", "NESTED", "ZERO ^ MISSING"],
  "a missing field is 0 or empty": ["MISSING == 0", "MISSING == ''", "MISSING + 1 == 1", "LIST[9] == 0", "X[?] == 0"],
  "a string constant, or two strings, compare as text": ["S < '9'", "N == '7'", "D == '2.500000'", "S < WORDS"],
  "a string field against a number is a number": ["S > 9", "S == 10.0", "NAME == 0", "S / 4 == 2"],
  "arithmetic is in integers unless a side is a double": [
    "N / 2 == 3",
    "N / 2.0 == 3.5",
    "-N % 4 == -3",
    "D % 2 == .5",
  ],
  "division by zero gives 0": ["N / 0 == 0", "N % ZERO == 0", "D / 0 == 0"],
  "integers have 64 bits": ["BIG != 9007199254740992", "BIG - 1 == 9007199254740992", "9223372036854775807 + 1 < 0"],
  "[?] asks for any occurrence": ["LIST[?] == 5", "LIST[?] != 1", "LIST[?] * 2 > 17", "!(LIST[?] > 9)", "LIST[?] > N"],
  "patterns match the whole value": ["NAME %% 'Z..'", "NAME !% 'Z'", "WORDS[?] %% 'c.*'", "D %% '2\\.50+'"],
  "a backslash and two hex digits are a byte": ["NAME == 'Zo\\c3\\AB'", "'\\27' < '('", "'\\n' == '\\5cn'"],
};

for (const [rule, filters] of Object.entries(TRUTHS)) {
  test(rule, () => {
    for (const filter of filters) {
      assert.equal(holds(filter, DATA), true, filter);
      assert.equal(holds(`!(${filter})`, DATA), false, `!(${filter})`);
    }
  });
}

test("a filter on a STRING buffer is a pattern on the whole text", () => {
  for (const filter of ["disk.*", "disk (full|gone)", "disk full", "(?i)DISK FULL", "STRING %% 'd.*'", "\\w+ \\w+"]) {
    assert.equal(holds(filter, { STRING: "disk full" }), true, filter);
    assert.equal(holds(filter, { STRING: "!disk full" }), false, filter);
    assert.equal(holds(filter, { OTHER: "disk full" }), false, filter);
  }
  assert.equal(holds("urgent", { STRING: "urgent" }), true);
  assert.equal(holds("urgent", { urgent: 0 }), true);
  assert.equal(holds("AMOUNT < 50", { STRING: "x" }), false);
  assert.equal(holds("(?:a > b = c)", { STRING: "a > b = c" }), true);
});

test("a bad filter is refused with its position and cause", () => {
  const cases: [string, number, RegExp][] = [
    ["AMOUNT >", 9, /expected a field.*found the end/],
    ["A << 1", 3, /no shifts/],
    ["A <> 1", 3, /"!="/],
    ["A & B", 3, /"&&"/],
    ["A | B", 3, /"\|\|"/],
    ["A = 1", 3, /"=="/],
    ["A[-1] == 1", 3, /an occurrence from 0/],
    ["A[1 == 1", 5, /expected "]"/],
    ["(A > 1", 7, /expected "\)"/],
    ["A == 'x", 6, /never closed/],
    ['A == "x"', 6, /single quotes/],
    ["'😀' == 1 1", 10, /expected an operator/],
    ["A %% B", 6, /pattern in single quotes/],
    ["A + 1 %% 'x'", 3, /only a field/],
    ["A %% 'ab(c'", 9, /never closed/],
    ["A %% '\\ff'", 6, /not UTF-8/],
    ["A[?] + B[?] > 1", 6, /only one "\[\?\]"/],
    ["A > 9223372036854775808", 5, /64 bits/],
    [`${"(".repeat(33)}A${")".repeat(33)}`, 33, /limit of 32/],
    [`${"!".repeat(33)}A`, 33, /limit of 32/],
    [`A == '${"x".repeat(249)}'`, 256, /limit of 255/],
  ];
  for (const [filter, position, cause] of cases) {
    const message = new RegExp(`^bad filter at position ${position}: .*${cause.source}`);
    assert.throws(() => compileFilter(filter, defaultLimits), { reason: "bad-expression", message }, filter);
  }
  assert.equal(holds(`${"(".repeat(32)}A${")".repeat(32)}`, { A: 1 }), true);
  assert.equal(holds(`A != '${"x".repeat(248)}'`, { A: 1 }), true);
});

test("an expression matches the whole name", () => {
  const matches = (expression: string, name: string) => compileExpression(expression, defaultLimits).matches(name);
  assert.equal(matches("BANK\\..*", "BANK.DEPOSIT"), true);
  assert.equal(matches("BANK", "BANK.DEPOSIT"), false);
  assert.equal(matches("a|b", "ab"), false);
  assert.equal(matches("a", "a\n"), false);
  assert.equal(matches(".*", "two\nlines"), true);
  assert.equal(matches("(abc)$0(d)$1e", "abcde"), true);
  assert.equal(matches("[)$0]+\\)", "0$))"), true);
});

test("a bad expression is refused with its position and cause", () => {
  const cases: [string, RegExp][] = [
    ["", /position 1: it is empty/],
    ["ab(c", /position 3: .*never closed/],
    ["ab)", /position 3: .*closes nothing/],
    ["ab[c", /position 3: missing closing \]/],
    ["(a)\\1", /position 4: invalid escape/],
    ["*", /position 1: missing argument/],
    [".{999}.{999}.{999}", /position 2: its repeats/],
    ["x".repeat(256), /position 256: .*limit of 255/],
  ];
  for (const [expression, message] of cases) {
    assert.throws(() => compileExpression(expression, defaultLimits), { errno: "TPEINVAL", message }, expression);
  }
});

test("what would take a backtracking engine, or every pairing, for ever comes to an end", () => {
  assert.equal(holds("S %% '(a+)+b' || S %% '(a|aa)*(a*)*c'", { S: "a".repeat(100_000) }), false);
  const evens = Array.from({ length: 50_000 }, (_, n) => 2 * n);
  assert.equal(holds("A[?] == B[?] + 1 || A[?] < -B[?]", { A: evens, B: evens }), false);
});
