import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { fieldTypes } from "../buffers/type-names.ts";
import { BufferType } from "../gen/cufflink/v1/buffer.ts";
import { ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import { definitionsToBulk } from "./bulk/writer.ts";
import { assertSays, lines, parameter, read, service } from "./definitions.fixture.ts";
import { definitionsToJson } from "./json-writer.ts";

const encoded = (services) => services.map((definition) => ServiceDefinition.encode(definition).finish());

test("the JSON form has extra keys only where they are not the default", () => {
  assert.deepEqual(JSON.parse(definitionsToJson([service("FML32", [parameter("ID", "integer", "in")])])), {
    services: [
      {
        name: "SVC",
        package: "PKG",
        exported: true,
        inbuf: "FML32",
        outbuf: "FML32",
        params: [{ name: "ID", type: "integer", access: "in", count: 1 }],
      },
    ],
  });
});

function anyDefinitions(oddName: string, text: fc.Arbitrary<string>) {
  const name = fc.oneof(fc.constantFrom("__proto__", "größe", oddName), fc.stringMatching(/^[A-Z]{1,6}$/));
  const optionalName = fc.oneof(fc.constant(""), name);
  const anyText = fc.string({ unit: "binary" }).map((value) => value.replaceAll("\0", ""));
  const count = fc.constantFrom(0, 1, 50_000, 2 ** 32 - 1);
  const maxBytes = fc.constantFrom(0, 4096);
  const parameters = (depth) => {
    const kinds = [
      fc.record({ type: fc.constantFrom(...Object.values(fieldTypes)), children: fc.constant([]) }),
      fc.record({ type: fc.constant(fieldTypes.string), children: fc.constant([]), nullValue: anyText, maxBytes }),
      ...(depth > 1
        ? [fc.record({ type: fc.constant(fieldTypes.view32), children: parameters(depth - 1), view: optionalName })]
        : []),
    ];
    const [input, output, error] = [fc.boolean(), fc.boolean(), fc.boolean()];
    const common = fc.record({
      name,
      input,
      output,
      error,
      count,
      requiredCount: count,
      description: text,
    });
    const one = fc
      .tuple(common, fc.oneof(...kinds))
      .map(([shared, kind]) => ({ maxBytes: 0, view: "", ...shared, ...kind }));
    return fc.uniqueArray(one, { selector: (item) => item.name, maxLength: 4 });
  };
  const buffer = fc.constantFrom(BufferType.FML, BufferType.FML32, BufferType.VIEW, BufferType.VIEW32);
  const definition = fc.record({
    ...{ name, package: name, exported: fc.boolean(), target: optionalName, description: text },
    ...{ inputType: buffer, outputType: buffer, errorType: fc.oneof(fc.constant(0), buffer) },
    ...{ inputView: optionalName, outputView: optionalName, errorView: optionalName, parameters: parameters(3) },
  });
  const aliased = definition.filter((one) => one.target !== one.name);
  return fc.uniqueArray(aliased, { selector: (item) => item.name, minLength: 1, maxLength: 3 });
}

const survives = (write) => (services) => {
  const reading = read(write(services));
  assert.deepEqual(reading.said, []);
  assert.deepEqual(encoded(reading.services), encoded(services));
};

test("every field of a definition survives the JSON form", () => {
  const text = fc.string({ unit: "binary" }).map((value) => value.replaceAll("\0", ""));
  fc.assert(fc.property(anyDefinitions('a "b"', text), survives(definitionsToJson)), { seed: 5 });
});

test("every field of a definition survives a bulk file, and what cannot is refused", () => {
  const text = fc.constantFrom("", "a # b = c", "C:\\new\\", "größe (", "\\\\");
  fc.assert(fc.property(anyDefinitions("a#b", text), survives(definitionsToBulk)), { seed: 7 });
  const plain = service("FML", [parameter("ID", "short", "in", { count: 2 })]);
  const expected =
    "#cufflink package PKG||service=SVC|export=true|inbuf=FML|outbuf=FML|param=ID|type=short|access=in|count=2|";
  assert.equal(definitionsToBulk([plain]), lines(expected));
  for (const rest of [
    { name: "A B" },
    { description: "a\nservice=B" },
    { description: "a\rb" },
    { description: " a" },
  ]) {
    assert.throws(() => definitionsToBulk([{ ...plain, ...rest }]), /only JSON can hold/);
  }
});

test("several files make one set of definitions", () => {
  const [a, b] = ["service=A|inbuf=FML", "add SVC/B:bt=FML:|add PKG/P:B:"];
  const services = assertSays({ a, b, again: a }, "again:1: warning: .* in the same way at a:1");
  assert.deepEqual(
    services.map(({ name, package: home }) => `${home}/${name}`),
    ["BULKPKG/A", "P/B"],
  );
  assertSays({ a, b, other: `${a}32` }, "other:1: error: .* in another way at a:1");
  assertSays({ a, empty: "" }, "empty: error: the file defines no service");
});

test("errors in JSON have their line and cause", () => {
  const json = `{"services": [
    {"name": "A", "inbuf": "FML", "exported": "yes", "params": [
      {"name": "P", "type": "text", "access": "in"},
      {"name": "Q", "type": "byte", "count": 2.0, "cuont": 2},
      {"name": "R", "type": "byte", "access": "in", "nullValue": "300"}]},
    {"inbuf": "FML", "params": {}}]}`;
  const expected = [
    /^f:2: error: service "A": exported must be true or false$/,
    /^f:3: error: parameter "P": type cannot be "text"/,
    /^f:4: warning: parameter "Q" has no access/,
    /^f:4: error: parameter "Q": "cuont" is not a key/,
    /^f:5: error: service "A", parameter "R": its null value does not fit/,
    /^f:6: error: the service has no name$/,
    /^f:6: error: the service: params must be an array of objects$/,
  ];
  const { services, said } = read(json);
  assert.deepEqual([services, said.length], [undefined, expected.length]);
  for (const [index, message] of expected.entries()) assert.match(said[index], message);
  assert.match(read('{"services": [\r\n\r\n}').said.join(), /^f:3: error: the JSON is not valid: expected a value/);
  assert.match(read('{"services": [],\n"services": []}').said.join(), /^f:2: error: .* "services" is repeated/);
  assert.match(read("[]").said.join(), /must be an object/);
});

test("JSON that was written by hand is read if it is plain what it means, and else told what JSON lacks", () => {
  const counting = (count: string) =>
    read(
      `{"services":[{"name":"A","inbuf":"FML","params":[{"name":"P","type":"byte","access":"in","count":${count}}]}]}`,
    );
  assert.equal(counting('"20"').services[0].parameters[0].count, 20);
  for (const count of ['""', '"n/a"', '"1,000"', "null"]) assert.match(counting(count).said.join(), /count must be/);
  assert.match(read('// mine\n{"services": []}').said.join(), /^f:1: error: .*JSON has no comments/);
  assert.match(read('{"services": [],\n}').said.join(), /^f:2: error: .*JSON has no comma after the last item/);
  assert.match(read("{'services': []}").said.join(), /^f:1: error: .*JSON has no single quotes/);
});

test("a chosen package overrides the file's, aloud", () => {
  const json = '{"services":[{"name":"A","inbuf":"FML"},{"name":"B","inbuf":"FML","package":"OLD"}]}';
  assert.deepEqual(
    read(json).services.map((definition) => definition.package),
    ["BULKPKG", "OLD"],
  );
  const { services, said } = read(json, { package: "NEW" });
  assert.deepEqual(
    services.map((definition) => definition.package),
    ["NEW", "NEW"],
  );
  assert.deepEqual(said, ['f:1: warning: the services of package "OLD" go to "NEW"']);
});

test("a file that defines no service is refused, by name if it has one", () => {
  const files = {
    "an FML field table": "# fields\nROOM 101 long - -\n",
    "a VIEW file": "VIEW stay\nlong nights 1 1 - - 0\nEND\n",
    "a UBBCONFIG file": "*RESOURCES\nIPCKEY 40000\n",
    "a jrly.config file": "LISTEN=127.0.0.1:4000\n",
    "the file defines no service": "#!JOLT1.0\n",
    "defines no service": "\n# service=OLD\n",
  };
  for (const [name, content] of Object.entries(files)) {
    const { services, said } = read(content);
    assert.deepEqual([services, said.length], [undefined, 1]);
    assert.ok(said[0].startsWith("f: error: ") && said[0].includes(name), said[0]);
  }
});
