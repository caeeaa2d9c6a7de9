import assert from "node:assert/strict";
import { test } from "node:test";
import { BufferType } from "../gen/cufflink/v1/buffer.ts";
import { assertSays, parameter, read, service } from "./definitions.fixture.ts";

const RECORD =
  "add SVC/rate:ex=1:vs=3:BT=VIEW32:bt=FML32:VN=Rate:bp:pa=wr:pn=ROOM:pt=integer:pf=33554433:ep:" +
  "bp:pn=PRICE:pt=double:po=0:pa=rd:ep:bp:pn=NOTE:pt=string:pa=rw:ep:bp:pn=PAD:pt=byte:pa=na:ep:";

const RATE = service(
  "FML32",
  [
    parameter("ROOM", "integer", "in"),
    parameter("PRICE", "double", "out", { count: 0 }),
    parameter("NOTE", "string"),
    parameter("PAD", "byte", "noaccess"),
  ],
  { name: "rate", package: "HOTEL", outputType: BufferType.VIEW32, outputView: "Rate" },
);

test("a record reads the same wherever a backslash breaks it", () => {
  for (let at = "add SVC/".length; at < RECORD.length; at++) {
    for (const fold of ["\\\n", "\\\r\r\n\t", "\\ \n\n"]) {
      const text = `#!JOLT1.0\nadd PKG/HOTEL:rate:\n${RECORD.slice(0, at)}${fold}${RECORD.slice(at)}`;
      assert.deepEqual(read(text), { services: [RATE], said: [] }, text);
    }
  }
});

test("later records win, and all that is dropped is said", () => {
  const services = assertSays(
    "add SVC/.GETSVC:bt=ODD:|add SVC/A:bt=FML:|add SVC/A:bt=STRING:ps=0|add SVC/B:bt=FML:|del SVC/B:|del PKG/X:|" +
      "add PKG/P:A:B:|add PKG/Q:A:|add PKG/EMPTY:|add SVC/C:bt=CARRAY:\\",
    '1: warning: service ".GETSVC" is Jolt\'s own',
    '3: warning: this replaces service "A" of line 2',
    '3: warning: .* no place for "ps"',
    '5: warning: this deletes service "B" of line 4',
    '6: warning: there is no package "X"',
    '7: warning: package "P" lists "B", which has no record',
    '8: warning: service "A" moves from package "P" to package "Q"',
    '9: warning: package "EMPTY" has no services',
    "10: warning: .* may have been cut short",
  );
  assert.deepEqual(services, [
    service("STRING", [], { name: "A", package: "Q", exported: false }),
    service("CARRAY", [], { name: "C", package: "BULKPKG", exported: false }),
  ]);
});

test("an error has the line of its item", () => {
  assertSays(
    "add SVC/A:bt=FML:\\|bp:pn=P:pt=text:pa=rd:ep:\\|bp:pn=Q:pt=byte:pa=up:ep:\\|bp:pt=byte:ep:ep:po=1:stray:\\|bp:pn=R|bp:pn=S:",
    '2: error: type cannot be "text"',
    '3: error: pa cannot be "up": use wr, rd, rw or na',
    "4: error: a parameter .* has no pn",
    "4: error: this ep has no bp",
    "4: error: po must stand between bp and ep",
    '4: error: "stray" is not bp, ep or key=value',
    "5: error: this bp has no ep",
    "6: error: a record begins with add or del",
  );
});
