import assert from "node:assert/strict";
import { test } from "node:test";
import { assertSays, lines, parameter, readAll } from "../definitions.fixture.ts";
import { tablesToJson } from "../json-writer.ts";

function readAlone(text: string) {
  const { fields, views, said } = readAll({ f: lines(text) }, { allowTablesAlone: true });
  return { ...JSON.parse(tablesToJson(fields, views)), said };
}

const withoutUndefined = (value) => JSON.parse(JSON.stringify(value));

test("a field table adds each base to the numbers after it", () => {
  const { fields, said } = readAlone(
    "$#ifndef X|A 1 char|*base 100 /* hotel */|B\t2\tLONG - a comment|*BASE 200|B 3 long|C 3 ptr # c",
  );
  const shown = fields.map(({ name, number, type }) => `${name} ${number} ${type}`);
  assert.deepEqual([shown, said], [["A 1 byte", "B 102 long", "B 203 long", "C 203 ptr"], []]);
  assertSays(
    "*base 1,000|A 1|B one long|C 3 text",
    "1: error: .* is not \\*base and a whole number",
    "2: error: .* is not a name, a number and a type",
    '3: error: the number of field "B" cannot be "one"',
    '4: error: the type of field "C" cannot be "text"',
  );
});

test("a member's null value is read as C would hold it", () => {
  const cases: [member: string, nullValue: string | undefined, warning?: RegExp][] = [
    ["long n - 1 - - -1061109568", "-1061109568"],
    ["long n - 1 - - 0x10L", "16"],
    ['int n - 1 - - "7" /* seven */', "7"],
    ["short n - 1 - - -1061109568", "-16192", /wraps to -16192/],
    ["unsigned int n - 1 - - 4000000000", "4000000000"],
    ["long long n - 1 - - NONE", undefined],
    ["double n - 1 - - -8577.505882352939807", "-8577.505882352939807"],
    ["float n - 1 - - 1.5f", "1.5"],
    ['char n - 1 - - "@"', "64"],
    ["char n - 1 - - '\\0'", "0"],
    ["char n - 1 - - '\\377'", "-1"],
    ["char n - 1 - - '7'", "55"],
    ["char n - 1 - - ' '", "32"],
    ['string n - 1 - 20 "it\'s \\"#1\\"\\t\\x41"', 'it\'s "#1"\tA'],
    ["string n - 1 - 9 'a\\0b'", "a"],
    ["string n - 1 - 9 '-'", "-"],
    ["string n - 1 CP 5 'ab'", "abbb"],
    ['string n - 1 - 2 "@@"', "@", /cut to fit/],
    ["carray n - 1 L 9 '\\0'", ""],
    ["carray n - 1 L 9 '\\0\\377'", undefined, /not UTF-8 text/],
    ["dec_t n - 1 - 9,2 0.0", "0.0"],
    ["string n - 1 - 9", undefined, /no null column/],
  ];
  for (const [member, nullValue, warning = /^$/] of cases) {
    const { views, said } = readAlone(`VIEW v|${member}|END`);
    assert.deepEqual([views[0].members[0]?.name, views[0].members[0]?.nullValue], ["n", nullValue], member);
    assert.match(said.join(), warning, member);
  }
});

test("a VIEW file's mistakes each have their line", () => {
  assertSays("# nothing|END", "2: error: this END has no VIEW");
  assertSays("long n - 1 - - -", "1: error: .* is outside any VIEW");
  assertSays(
    'VIEW a|VIEW b|text n - 1 - - -|long n - 0 - - -|long n - 1 X - -|string n - 1 - x -|long n|string s - 1 - 9 "open|' +
      "long s - 1 - - abc|- u U 1 - - -",
    "2: error: this VIEW is inside that of line 1",
    '2: error: view "b" has no END',
    '3: error: the type of member "n" cannot be "text"',
    "4: error: the count",
    "5: error: the flags",
    "6: error: the size",
    "7: error: a member has seven columns",
    "8: error: .* needs the same straight quote",
    '9: error: "abc" cannot be the null value of a long',
    '9: error: member "s" is also on line 8',
    '10: error: member "u" has no type',
  );
});

test("a field table supplies a missing type, and a disagreement is reported and not followed", () => {
  const [definition] = assertSays(
    {
      s: "service=A|inbuf=FML32|param=ROOM|access=in|param=N|type=integer|access=in|param=RATE|type=string|access=inout|param=X|type=byte|access=in",
      t: "ROOM 1 short|N 2 long|RATE 3 double",
      spare: "OTHER 1 long",
    },
    's:8: warning: parameter "RATE" is string, but double at t:3; the definition stands',
    's:11: warning: "X" is in none of the field tables',
    "spare: warning: no service uses anything in this file",
  );
  const expected = [parameter("ROOM", "short", "in"), parameter("N", "integer", "in"), parameter("RATE", "string")];
  assert.deepEqual(definition.parameters.slice(0, 3), expected);
  assertSays(
    { s: "service=A|inbuf=FML|param=P|access=in", t: "P 1 long|P 2 string" },
    's:3: error: parameter "P" needs a type, because it is long at t:1 and string at t:2',
    't:2: warning: field "P" is string here, and long on line 1',
  );
});

test("views supply sizes and null values, for each direction its own", () => {
  const [definition] = assertSays(
    {
      v:
        'VIEW in|string id ID 1 - 9 "?"|long n N 1 - - -1|END|VIEW out|string id ID 1 - 9 "!"|long n N 1 - - -1|' +
        "- rate RATE 4 - - 0.5|short days - 3 - - 9|char hidden - 1 - - -|END",
      s:
        "service=A|inbuf=VIEW|inview=in|outview=out|param=ID|type=string|access=inout|param=n|type=integer|access=inout|" +
        "param=rate|access=out|param=days|type=short|access=out|param=lost|type=byte|access=in",
      t: "RATE 1 float",
    },
    's:1: warning: view "out" at v:5 has members that are not parameters.*: "hidden"',
    's:13: warning: parameter "days" has the count 1, but 3 at v:9',
    's:16: warning: parameter "lost" is not a member of view "in" at v:1',
  );
  assert.deepEqual(withoutUndefined(definition.parameters), [
    parameter("ID", "string", "in", { maxBytes: 8, nullValue: "?" }),
    parameter("ID", "string", "out", { maxBytes: 8, nullValue: "!" }),
    parameter("n", "integer", "inout", { nullValue: "-1" }),
    parameter("rate", "float", "out", { count: 4, nullValue: "0.5" }),
    parameter("days", "short", "out", { nullValue: "9" }),
    parameter("lost", "byte", "in"),
  ]);
});

test("a service or a nested view with no parameters takes those of its view", () => {
  const s = "service=A|inbuf=VIEW32|inview=outer|outview=outer";
  const v = "VIEW outer|struct inner - 2 - - -|END|VIEW inner|carray key - 1 - 4 -|END";
  const [definition] = assertSays({ s, v }, "s:1: warning: .* takes those of its views");
  const children = [parameter("key", "carray", "inout", { maxBytes: 4 })];
  assert.deepEqual(definition.parameters, [
    parameter("inner", "view32", "inout", { count: 2, view: "inner", children }),
  ]);
  assertSays({ s, v: "VIEW outer|struct outer - 1 - - -|END" }, "s:1: warning: ", "s:1: error: .* limit of 32 nested");
});

test("a view that is missing, or is defined in two ways, is reported where it is used", () => {
  const s = "service=A|inbuf=VIEW|inview=v|param=n|type=long|access=in";
  const v = (type: string) => `VIEW v|${type} n - 1 - - -|END`;
  assertSays(
    { s, v: "VIEW w|END" },
    's:1: warning: view "v" is in none of the VIEW files',
    "v: warning: no service uses",
  );
  assertSays(
    { s, a: v("long"), b: v("short") },
    's:1: error: view "v" at a:1 is defined in another way at b:1',
    "b:1: warning",
  );
});
