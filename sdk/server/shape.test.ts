import assert from "node:assert/strict";
import { test } from "node:test";
import { validateDefinition } from "../../lib/definitions/validate.ts";
import { defaultLimits } from "../../lib/limits/defaults.ts";
import { definitionOf, offerOf } from "./describe.ts";
import { serve } from "./serve.ts";
import { service } from "./service.ts";
import { settingsFrom } from "./settings.ts";
import { compileShape, conform } from "./shape.ts";

const shape = { ID: "integer", NOTE: "string?", TAGS: "string[]", LINES: [{ SKU: "long", SIZES: "short[]" }] } as const;
const rules = compileShape(shape, "input");
const run = (): never => assert.fail("it is never called");

test("data is reshaped to its type, whatever counts the definition has", () => {
  const data = { ID: [1], NOTE: [], LINES: { SKU: 2n, SIZES: 3 }, EXTRA: "kept" };
  assert.equal(conform(data, rules), undefined);
  assert.deepEqual(data, { ID: 1, TAGS: [], LINES: [{ SKU: 2n, SIZES: [3] }], EXTRA: "kept" });
});

test("data that cannot have its type is named by its path", () => {
  assert.equal(conform({}, rules), "ID is missing");
  assert.equal(conform({ ID: [1, 2] }, rules), "ID takes one value and has 2");
  assert.equal(conform({ ID: 1.5 }, rules), "ID must be of the type integer");
  assert.equal(conform({ ID: 1, LINES: [{ SKU: 1n }, { SKU: "1" }] }, rules), "LINES.SKU must be of the type long");
});

test("fields may have the names of an object's own members", () => {
  const data = {};
  const odd = compileShape({ ["__proto__"]: "string[]", constructor: "string?" as const }, "input");
  assert.equal(conform(data, odd), undefined);
  assert.deepEqual(Object.entries(data), [["__proto__", []]]);
});

test("a wrong shape is refused when the service is made", () => {
  for (const wrong of ["decimal", [], ["string"], null, 5]) {
    assert.throws(() => service("S", { input: { A: { B: wrong as never } }, run }), /^TypeError: S\.input\.A\.B is/);
  }
});

test("shapes make a valid definition, with one parameter for each field", () => {
  const spec = {
    input: { ...shape, BOTH: "byte" },
    output: { BOTH: "byte[]" },
    failure: { WHY: "string" },
    run,
  } as const;
  const definition = definitionOf(service("S", spec), "P");
  assert.deepEqual(validateDefinition(definition, defaultLimits), []);
  assert.deepEqual(
    definition.parameters.map((p) => [p.name, p.input, p.output, p.error, p.count, p.requiredCount].map(String).join()),
    [
      "ID,true,false,false,1,1",
      "NOTE,true,false,false,1,0",
      "TAGS,true,false,false,0,0",
      "LINES,true,false,false,0,0",
      "BOTH,true,true,false,0,0",
      "WHY,false,false,true,1,0",
    ],
  );
  const torn = service("S", { input: { A: "string" }, output: { A: "long" }, run });
  assert.throws(() => definitionOf(torn, "P"), /S\.A has two types/);
});

test("null and infinity leave a range open, and zero does not", () => {
  const route = {
    field: "F",
    ranges: [
      [null, 0],
      [5n, Infinity],
    ],
  } as const;
  assert.deepEqual(offerOf(service("S", { route, run }), "").route?.ranges, [
    { min: undefined, max: "0" },
    { min: "5", max: undefined },
  ]);
});

test("an option wins over its variable, and is checked like one", () => {
  const env = { CUFFLINK_CONCURRENCY: "7", CUFFLINK_PORT: "1" };
  const { concurrency, port, repositories } = settingsFrom({ port: 0, repositories: ["a:1", "b:2"] }, env);
  assert.deepEqual([concurrency, port, repositories], [7, 0, ["a:1", "b:2"]]);
  assert.throws(() => settingsFrom({ concurrency: 0 }, {}), /the option concurrency must be a whole number/);
});

test("a misspelt or malformed option is refused by name", async () => {
  const wrongSpecs: [object, RegExp][] = [
    [{}, /needs a run function/],
    [{ run, autoTran: true }, /has no option autoTran/],
    [{ run, buffer: "VIEW" }, /has the buffer VIEW/],
    [{ run, database: "postgres://localhost/shop" }, /postgres\(url\)/],
    [{ run, route: { field: "ID", ranges: [1, 99] } }, /has a route/],
  ];
  for (const [spec, message] of wrongSpecs) assert.throws(() => service("S", spec as never), message);

  const services = [service("S", { run })];
  const wrongOptions: [object, RegExp][] = [
    [{ services }, /needs a name/],
    [{ name: "s", services, concurency: 1 }, /has no option concurency/],
    [{ name: "s", services: [{ name: "S", run }] }, /made by service/],
    [{ name: "s", services: [...services, ...services] }, /two services named S/],
    [{ name: "s", services, register: true }, /names the package/],
  ];
  for (const [options, message] of wrongOptions) await assert.rejects(serve(options as never), message);
});
