import assert from "node:assert/strict";
import { test } from "node:test";
import { BufferType } from "../../gen/cufflink/v1/buffer.ts";
import { assertSays, parameter, service } from "../definitions.fixture.ts";

const HEAD = "service=SVC|servicetype=service|export=Y|inbuf=FML32";

test("a metadata file gives aliases, failed replies, sizes and nested buffers", () => {
  const [definition] = assertSays(
    "# service=OLD \\|service=stay|tuxservice=GETSTAY|servicemode=tuxedo|export=y|inbuf=FML32|errbuf=STRING|" +
      "svcdescription=Rooms # and \\|   rates, in C:\\\\data\\\\|" +
      "param=ROOM|type=fml32|access=out|(|param=BED|type=view32|subtype=bed|( # members|param=KIND|type=char|vnull='K'|))|count=0|" +
      "param=GUEST|type=string|access=in|size=40|requiredcount=1|paramdescription=a=b|param=WHY|type=string|access=err",
  );
  const bed = parameter("BED", "view32", "out", {
    view: "bed",
    children: [parameter("KIND", "byte", "out", { nullValue: "75" })],
  });
  const parameters = [
    parameter("ROOM", "fml32", "out", { count: 0, children: [bed] }),
    parameter("GUEST", "string", "in", { maxBytes: 40, requiredCount: 1, description: "a=b" }),
    parameter("WHY", "string", "err"),
  ];
  const description = "Rooms # and rates, in C:\\data\\";
  const rest = { name: "stay", package: "BULKPKG", target: "GETSTAY", errorType: BufferType.STRING, description };
  assert.deepEqual(definition, service("FML32", parameters, rest));
});

test("short keywords mean the same, and their case counts only where it tells input from output", () => {
  const long =
    "service=A|tuxservice=B|export=Y|inbuf=VIEW|outbuf=VIEW32|inview=i|outview=o|param=P|type=long|access=out|count=2";
  assert.deepEqual(
    assertSays("SV=A|tsv=B|ex=Y|bt=VIEW|BT=VIEW32|vn=i|VN=o|Pn=P|pt=long|PA=out|po=2"),
    assertSays(long),
  );
  assertSays("sv=A|ex=Y|bt=FML|Bt=FML32", "4: error: Bt could be bt, for input, or BT, for output");
});

test("what we lack gets a stand-in or is skipped, and either is said once", () => {
  const [one, two] = assertSays(
    `${HEAD}|param=A|type=dec_t|access=in|fldnum=1|size=9|param=B|type=ptr|param=C|type=long|access=in|fldnum=2|size=8|` +
      "service=DOC|servicetype=oneway|inbuf=XML|outbuf=MBSTRING|service=.GETKEYS|inbuf=FML32",
    "6: warning: type dec_t is taken as string$",
    '8: warning: .* no place for "fldnum", so it is skipped \\(here and in 1 more place\\)',
    '10: warning: parameter "B" is a pointer',
    "16: warning: only a string or a carray has a size",
    "17: warning: the service has no export=Y",
    '18: warning: servicetype "oneway" is skipped',
    "19: warning: buffer XML is taken as CARRAY",
    "20: warning: buffer MBSTRING is taken as STRING",
    "21: warning: .* is Jolt's own",
  );
  assert.deepEqual(one.parameters, [parameter("A", "string", "in", { maxBytes: 9 }), parameter("C", "long", "in")]);
  assert.deepEqual([two.inputType, two.outputType], [BufferType.CARRAY, BufferType.STRING]);
  const [text] = assertSays(
    "service=A|inbuf=XML|param=XML|type=string|access=inout",
    "2: warning: buffer XML is taken as STRING",
  );
  assert.equal(text.outputType, BufferType.STRING);
});

test("a backslash never swallows a keyword in silence", () => {
  assertSays(`${HEAD}|svcdescription=see \\|param=P`, "6: warning: this line is taken as part of the value above");
  const [definition] = assertSays(`${HEAD}|svcdescription=see \\||param=P|type=short|access=in`);
  assert.deepEqual([definition.description, definition.parameters.length], ["see", 1]);
});

test("parentheses that do not match are errors", () => {
  const nested = "param=N|type=fml32|access=in";
  assertSays(`${HEAD}|${nested}|(|service=B|export=Y|inbuf=FML`, "8: error: this \\( has no \\)");
  assertSays(`${HEAD}|${nested}|)`, "8: error: this \\) has no \\(");
  assertSays(`${HEAD}|(|)`, "5: error: this \\( follows no parameter");
  assertSays(`${HEAD}|${nested}|(param=C`, '8: error: "\\(param" is not a keyword');
  assertSays(`${HEAD}|param=P|type=long|access=in|(|${nested}|)`, "5: error: .* only fml32 and view32 have members");
  assertSays(
    `${HEAD}|${`${nested}|(|`.repeat(10_000)}${")".repeat(10_000)}`,
    "129: error: .* limit of 32 nested",
    "136: error: this \\( passes the limit",
  );
});
