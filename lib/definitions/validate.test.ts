import assert from "node:assert/strict";
import { test } from "node:test";
import { BufferType } from "../gen/cufflink/v1/buffer.ts";
import { parameter, service } from "./definitions.fixture.ts";
import { validateDefinition } from "./validate.ts";

const validate = (definition) => validateDefinition(definition, { maxNameLength: 10, maxDepth: 2 });
const withParameter = (type, rest) => service("FML32", [parameter("P", type, "in", rest)]);

test("valid definitions have no flaw", () => {
  const valid = [
    service("STRING", [], { name: "TEN_LETTER" }),
    service("STRING", [parameter("Q", "string", "in"), parameter("A", "carray", "out")], {
      outputType: BufferType.CARRAY,
    }),
    service("FML", [parameter("ID", "integer", "in"), parameter("ID", "string", "out")]),
    withParameter("fml32", { children: [parameter("P", "long", "in", { nullValue: "-1" })], description: "a\nb" }),
  ];
  assert.deepEqual(valid.flatMap(validate), []);
});

test("each flaw gets one message that names its place", () => {
  const cases = [
    [service("FML", [], { name: "" }), /its name is empty/],
    [service("FML", [], { name: "ELEVEN_LONG" }), /limit of 10 characters/],
    [service("FML", [], { name: ".GETKEYS" }), /dot are the system's/],
    [service("FML", [], { target: ".GETKEYS" }), /dot are the system's/],
    [service("FML", [], { name: "A\0" }), /^service "A\\u0000": its name has a control character/],
    [service("FML", [], { package: "A\nB" }), /its package has a control character/],
    [service("FML", [], { inputView: "V " }), /its input view begins or ends with a blank/],
    [service("FML", [], { description: "\0" }), /its description has a NUL/],
    [service("FML", [], { inputType: 0 }), /input buffer has no known type/],
    [service("FML", [], { errorType: 9 }), /error buffer has no known type/],
    [service("STRING", [parameter("N", "short", "in")]), /input buffer is STRING, which takes one parameter/],
    [service("CARRAY", [parameter("A", "carray"), parameter("B", "carray", "out")]), /output buffer is CARRAY/],
    [service("FML", [parameter("P", "byte", "in"), parameter("P", "byte")]), /parameter "P": it is defined twice/],
    [withParameter("byte", { type: 0 }), /no known type/],
    [withParameter("byte", { name: "\ud800" }), /half of a surrogate pair/],
    [withParameter("byte", { count: -1 }), /whole numbers/],
    [withParameter("byte", { nullValue: "128" }), /null value does not fit/],
    [withParameter("string", { nullValue: "éé", maxBytes: 3 }), /null value is longer than its 3 bytes/],
    [withParameter("string", { children: [parameter("C", "byte")] }), /only fml32 and view32 have members/],
    [withParameter("fml32", { children: [parameter("C", "view32")] }), /"P.C": it passes the limit of 2 nested/],
  ];
  for (const [definition, message] of cases) {
    const flaws = validate(definition);
    assert.equal(flaws.length, 1, `${message}: ${flaws}`);
    assert.match(flaws[0], message);
  }
});
