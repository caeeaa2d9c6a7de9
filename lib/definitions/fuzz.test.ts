import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { compileChecker } from "../buffers/checker.ts";
import { CufflinkError } from "../errors/cufflink-error.ts";
import { defaultLimits } from "../limits/defaults.ts";
import { lines, parameter, read, readAll, service } from "./definitions.fixture.ts";
import { definitionsToJson } from "./json-writer.ts";
import { validateDefinition } from "./validate.ts";

const nested = parameter("N", "view32", "in", { children: [parameter("C", "short", "in", { nullValue: "1" })] });

/** Valid together. One at a time is damaged. */
const FILES = {
  bulk: lines(
    "service=A|export=true|inbuf=VIEW|inview=V|outview=W|param=s|type=string|access=inout|count=2|param=n|access=in|",
  ),
  metadata: lines(
    "sv=B|ex=Y|bt=FML32|svcdescription=one \\|two|pn=BOX|pa=out|(|pn=W|pt=view32|subtype=W|pn=NAME|size=9|)|pn=ID|pt=long|vnull=3|",
  ),
  jrepository: lines("#!JOLT1.0|add SVC/C:ex=1:bt=FML:\\|\tbp:pn=ID:pt=integer:po=0:pa=rw:ep:|add PKG/P:C:|"),
  fields: lines("*base 100|ID 1 long - id|NAME 2 string|BOX 3 fml32|"),
  views: lines(
    "VIEW V|string s NAME 2 CP 9 'a\\tb'|- n ID 1 - - -1|END|VIEW W|string s - 2 - 4 \"@@\"|char c - 1 - - '\\0'|END|",
  ),
  json: definitionsToJson([service("FML32", [nested])]),
};

const WORDS = [
  ...[
    "\n",
    "\r",
    " ",
    "=",
    ":",
    '"',
    "'",
    "\\",
    "\\\n",
    "#",
    "-",
    "0",
    "99999999999999999999",
    "{",
    "[",
    "null",
    "\\u0000",
    "",
  ],
  ...["(", ")", "param=P", "service=A", "VIEW V", "END", "struct V - 1 - - -", "del SVC/C", "__proto__"].map(
    (line) => `\n${line}\n`,
  ),
];
const edit = fc.tuple(fc.nat(), fc.nat(8), fc.oneof(fc.constantFrom(...WORDS), fc.uint8Array({ maxLength: 3 })));

function assertUsable(services): void {
  assert.deepEqual(
    services.flatMap((definition) => validateDefinition(definition, defaultLimits)),
    [],
  );
  const json = definitionsToJson(services);
  assert.equal(definitionsToJson(read(json).services), json);
  for (const definition of services) {
    try {
      compileChecker(definition, defaultLimits).reply({ type: 0, view: "", fields: [] }, false);
    } catch (error) {
      assert.ok(error instanceof CufflinkError, error);
    }
  }
}

for (const [name, original] of Object.entries(FILES)) {
  test(`damaged ${name}: valid definitions or an error with its place, and never a crash`, () => {
    const outcomes = { read: 0, refused: 0 };
    const holds = (encoding, edits) => {
      let bytes = Buffer.from(original, encoding);
      for (const [place, cut, put] of edits) {
        const at = place % bytes.length;
        bytes = Buffer.concat([bytes.subarray(0, at), Buffer.from(put), bytes.subarray(at + cut)]);
      }
      const { services, said } = readAll({ ...FILES, [name]: bytes });
      outcomes[services === undefined ? "refused" : "read"]++;
      for (const message of said) assert.match(message, /^\w+(:[1-9]\d*)?: (error|warning): [^\n]+$/);
      assert.equal(
        services === undefined,
        said.some((message) => /^[\w:]+ error: /.test(message)),
      );
      if (services !== undefined) assertUsable(services);
    };
    const encodings = fc.constantFrom("utf8", "utf8", "utf8", "utf16le");
    const property = fc.property(encodings, fc.array(edit, { minLength: 1, maxLength: 2 }), holds);
    fc.assert(property, { seed: Number(process.env.SEED ?? 6), numRuns: Number(process.env.RUNS ?? 300) });
    assert.ok(outcomes.read > 5 && outcomes.refused > 5, JSON.stringify(outcomes));
  });
}
