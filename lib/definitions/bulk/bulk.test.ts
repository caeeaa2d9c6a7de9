import assert from "node:assert/strict";
import { test } from "node:test";
import { BufferType } from "../../gen/cufflink/v1/buffer.ts";
import { assertSays, lines, parameter, read, service } from "../definitions.fixture.ts";
import { MAX_DIAGNOSTICS } from "../report.ts";

const CLEAN = lines(
  "service=bookRoom|export=true|inbuf=FML32|outbuf=VIEW|outview=Stay|param=GÄSTE|type=short|access=in|count=0|" +
    "param=SERVICE|access=out|type=string||service=PING|inbuf=CARRAY|",
);

const EXPECTED = [
  service("FML32", [parameter("GÄSTE", "short", "in", { count: 0 }), parameter("SERVICE", "string", "out")], {
    name: "bookRoom",
    package: "BULKPKG",
    outputType: BufferType.VIEW,
    outputView: "Stay",
  }),
  service("CARRAY", [], { name: "PING", package: "BULKPKG", exported: false }),
];

test("a file gives the same definitions however it was saved or typed", () => {
  const utf16 = (text) => Buffer.from(text, "utf16le");
  const variants = {
    clean: CLEAN,
    "byte-order mark": `\ufeff${CLEAN}`,
    "two files joined": `\ufeff${CLEAN.replace("service=PING", "\ufeff$&")}`,
    "UTF-16LE": utf16(`\ufeff${CLEAN}`),
    "UTF-16BE": utf16(`\ufeff${CLEAN}`).swap16(),
    "unmarked UTF-16LE": utf16(CLEAN),
    "unmarked UTF-16BE": utf16(CLEAN).swap16(),
    "UTF-32": Buffer.from(Uint32Array.from(`\ufeff${CLEAN}`, (character) => character.charCodeAt(0)).buffer),
    "comments after values": CLEAN.replaceAll("\n", " # count=9\n"),
    "no final newline": CLEAN.trimEnd(),
    "DOS end of file": `${CLEAN.trimEnd()}\x1a`,
    blanks: CLEAN.replaceAll("=", " =\t").replaceAll("\n", "\u00a0 \n\t"),
    "letter case": CLEAN.replace(/^\w+=|true|short|out$/gm, (word) => word.toUpperCase()).replace("FML32", "fml32"),
    "prose and comments": `Hotel services\n==============\n# service=OLD\n${CLEAN}`,
    "other spellings": CLEAN.replace("CARRAY", "X_OCTET").replace("VIEW", "X_COMMON").replace("true", "Y"),
  };
  for (const [name, content] of Object.entries(variants)) {
    assert.deepEqual(read(content), { services: EXPECTED, said: [] }, name);
  }
});

test("every kind of line end counts as one", () => {
  for (const end of ["\n", "\r\n", "\r\r\n", "\r"]) {
    const { services, said } = read(`${CLEAN}count 2`.replaceAll("\n", end));
    assert.deepEqual(services, EXPECTED);
    assert.deepEqual(said, ['f:16: warning: "count 2" has no =, so the line is skipped']);
  }
});

test("a legacy code page is guessed aloud, or named", () => {
  const legacy = Buffer.from(CLEAN, "latin1");
  assert.deepEqual(read(legacy).services, EXPECTED);
  assert.match(read(legacy).said.join(), /^f:6: warning: the file is not UTF-8, so it was read as windows-1252/);
  assert.equal(read(Buffer.from(CLEAN.replace("Ä", "\x80"), "latin1")).services[0].parameters[0].name, "G€STE");
  const named = read(legacy, { encoding: "windows-1251" });
  assert.deepEqual([named.services[0].parameters[0].name, named.said], ["GДSTE", []]);
});

test("damaged text and binary files are refused", () => {
  assert.match(
    read(Buffer.from(`\xef\xbb\xbf${CLEAN}`, "latin1")).said.join(),
    /^f:6: error: this line is not valid utf-8/,
  );
  assert.match(
    read(Buffer.from(`\ufeff${CLEAN}`, "utf16le").subarray(0, -1)).said.join(),
    /error: .* not valid utf-16le/,
  );
  const mixed = Buffer.concat([Buffer.from(CLEAN), Buffer.from("param=\xc4", "latin1")]);
  assert.match(read(mixed).said.join(), /^f:16: error: this line is not valid utf-8; name the file's encoding/);
  assert.match(read(`${CLEAN}\0`).said.join(), /^f:16: error: this is not a text file/);
});

test("all errors are reported, each once and with its line", () => {
  assertSays(
    "type=byte|service=A|count=1|inbuf=JSON|export=maybe|colour=red|param=P|type=text|access=both|count=-1|param=Q|access=in|" +
      "service=B|param=|type=byte|access=in|count=4294967296|service=C|inbuf=STRING|param=N|type=byte|access=in",
    "1: error: type comes before any service=",
    "3: error: count comes before any param=",
    '4: error: inbuf cannot be "JSON": use FML, FML32',
    '5: error: export cannot be "maybe"',
    '6: error: "colour" is not a keyword',
    '8: error: type cannot be "text"',
    '9: error: access cannot be "both"',
    '10: error: count cannot be "-1"',
    '11: error: parameter "Q" has no type',
    '13: error: service "B" has no inbuf',
    '17: error: count cannot be "4294967296"',
    "18: error: .* takes one parameter",
  );
});

test("nothing else on a line becomes part of a name", () => {
  for (const name of ["A export=true", '"A"', "A\u200b"]) {
    assertSays(`service=${name}|inbuf=FML`, "1: error: the name .* one keyword");
  }
  assertSays("service=|inbuf=FML", "1: error: .* name is empty");
});

test("what can be read in only one way gets a warning", () => {
  const [definition] = assertSays(
    "service=A|inbuf=FML|INBUF=fml|inview=|param=P|type=byte|export=true|access: out",
    "3: warning: inbuf .* repeats line 2",
    "4: warning: inview has no value",
    '5: warning: parameter "P" has no access',
    "7: warning: export comes after a parameter",
    "8: warning: .* has no =",
  );
  assert.deepEqual(definition, service("FML", [parameter("P", "byte", "in")], { name: "A", package: "BULKPKG" }));
});

test("a repeat is taken once if it agrees, and is an error if it does not", () => {
  const p = "param=P|type=byte|access=in";
  const twice = assertSays(
    `service=A|inbuf=FML|${p}|${p}|service=A|inbuf=FML|${p}`,
    "6: warning: ",
    "9: warning: .* line 1",
  );
  assert.deepEqual(
    twice.map((definition) => definition.parameters.length),
    [1],
  );
  assertSays(`service=A|inbuf=FML|${p}|${p}|count=2`, "6: error: .* defined twice");
  assertSays("service=A|inbuf=FML|service=A|inbuf=FML32", "3: error: .* another way on line 1");
  assertSays(`service=A|inbuf=FML|${p}|type=short`, "6: error: .* another value on line 4");
});

test("a flood of errors is counted past the limit", () => {
  const { said } = read(`service=A\ninbuf=FML\n${"x=1\n".repeat(MAX_DIAGNOSTICS + 5)}`);
  assert.deepEqual([said.length, said.at(-1)], [MAX_DIAGNOSTICS + 1, "f: error: 5 more are not listed"]);
});
