// Each check on a small surface of its own: additions must pass, and each kind of break must be named.
import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, it } from "node:test";
import { Command, Option } from "commander";
import { fastify } from "fastify";
import { packagePath } from "../../lib/part/package.ts";
import { choice, integer, type Settings, text } from "../../lib/settings/setting.ts";
import { openApiDocument } from "../../services/relay/http/openapi/document.ts";
import { scratchFolder } from "../harness/scratch.ts";
import { commandFacts, settingFacts } from "./surface/commands.ts";
import { breaksOf, type Fact, recordOf } from "./surface/facts.ts";
import { helmFacts } from "./surface/helm.ts";
import { openApiFacts, routeFacts } from "./surface/http.ts";
import { migrationFacts } from "./surface/migrations.ts";
import { exportFacts } from "./surface/package-exports.ts";
import { protoSurface } from "./surface/proto.ts";
import { recordAll, surfaceOfFacts } from "./surface/surface.ts";

type Edit = readonly [old: string, now: string];

function edited(source: string, edits: readonly Edit[]): string {
  return edits.reduce((result, [old, now]) => {
    assert.ok(result.includes(old), `there is no ${old} to edit`);
    return result.replace(old, now);
  }, source);
}

function folderOf(files: Readonly<Record<string, string>>, folder: string = scratchFolder()): string {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

function assertBreaks(before: readonly Fact[], after: readonly Fact[], expected: readonly string[]): void {
  const brief = (each: string): string => each.replace("gone or changed: ", "- ").replace("newly required: ", "+ ");
  assert.deepEqual(breaksOf(recordOf(before), after).map(brief).sort(), [...expected].sort());
}

describe("a package's export", async () => {
  const DECLARATIONS = `
    interface Options { user?: string; mode?: "a" | "b"; to?: { role?: string } }
    interface Reply { code: number; text: string }
    export declare class Session { call(name: string, options?: Options): Reply; close(): void }
    export declare function connect(url: string): Session;
    export {};`;
  const facts = (edits: readonly Edit[], code = "export function connect() {}"): Promise<Fact[]> => {
    const folder = folderOf({ "index.d.mts": edited(DECLARATIONS, edits), "index.mjs": code });
    return exportFacts(folder, { types: "index.d.mts", node: "index.mjs" });
  };
  const before = await facts([]);

  it("may gain options, choices, results, parameters and exports", async () => {
    const after = await facts([
      ["user?: string", "user?: string | number; ca?: string"],
      ['"a" | "b"', '"a" | "b" | "c"'],
      ["role?: string", "role?: string; user?: string"],
      ["code: number", "code: number; id: string"],
      ["url: string", "address: string, timeoutMs?: number"],
      ["export {}", "export type Name = string; export {}"],
    ]);
    assertBreaks(before, after, []);
  });

  it("may not lose or change one, or ask for more", async () => {
    const edits: Edit[] = [
      ["user?: string", "token: string"],
      ['"a" | "b"', '"a"'],
      ["role?: string", "role?: string; user: string"],
      ["code: number", "code: bigint"],
      ["text: string", "text: string | undefined"],
      ["close()", "private close()"],
      ["url: string", "url: string, port: number"],
    ];
    assertBreaks(before, await facts(edits, ""), [
      "- Options.user?: string",
      "+ Options.token must be given",
      '- Options.mode?: "b"',
      "+ Options.to?.user must be given",
      "- Reply.code: number",
      "+ Reply.text: undefined",
      "- Session.close(): void",
      "- connect(string): Session",
      "- value connect, under the condition node",
    ]);
  });
});

describe("the proto", async () => {
  const PROTO = 'syntax = "proto3"; package t.v1; message Call { string name = 1; }';
  const folder = folderOf({ "proto/t/v1/t.proto": PROTO });
  cpSync(packagePath("buf.yaml"), join(folder, "buf.yaml"));
  const [surface, image] = [protoSurface(folder), join(folder, "image.binpb")];
  await surface.record(image);
  const breaks = (edit: Edit): Promise<string[]> => {
    folderOf({ "proto/t/v1/t.proto": edited(PROTO, [edit]) }, folder);
    return surface.breaks(image);
  };

  it("may gain a field", async () => assert.deepEqual(await breaks(["1; }", "1; int32 code = 2; }"]), []));
  it("may not renumber one", async () => assert.match(String(await breaks(["= 1", "= 2"])), /"name".* was deleted/));
});

describe("a command", () => {
  const load = (): Command => new Command("load").argument("<FILE>");
  const format = (...choices: string[]): Option => new Option("--format <F>").choices(choices);
  const before = commandFacts(load().option("-n, --dry-run").addOption(format("json", "bulk")).alias("ld"));

  it("may gain flags, choices, optional arguments and commands", () => {
    const after = load().argument("[MORE]").option("-n, --dry-run").option("--json").alias("ld");
    after
      .addOption(format("json", "bulk", "yaml"))
      .command("new")
      .argument("<NAME>");
    assertBreaks(before, commandFacts(after), []);
  });

  it("may not lose one, or ask for more", () => {
    const after = load().argument("<MORE>").option("--dry-run").addOption(format("json")).requiredOption("--to <URL>");
    assertBreaks(before, commandFacts(after), [
      "- ld",
      "- load --dry-run is also -n",
      "- load --format takes bulk",
      "+ load --to is required",
      "+ load argument 2 is required",
    ]);
  });
});

describe("a part's variables", () => {
  const settings: Settings = { port: integer("", 80), mode: choice("", ["a", "b", "c"], "a"), url: text("", "URL") };
  const facts = (changes: Settings): Fact[] => settingFacts("relay", { ...settings, ...changes });

  it("may grow, and gain a default", () => {
    assertBreaks(facts({}), facts({ depth: integer("", 3), url: text("", "URL", "here") }), []);
  });

  it("may not change a default, lose a choice, or ask for more", () => {
    const after = facts({ port: integer("", 81), mode: choice("", ["a", "b"], "a"), key: text("", "KEY") });
    assertBreaks(facts({}), after, [
      "- relay CUFFLINK_PORT = 80",
      "- relay CUFFLINK_MODE takes c",
      "+ relay CUFFLINK_KEY is required",
    ]);
  });
});

describe("HTTP", () => {
  const routes = (...paths: string[]): Promise<Fact[]> =>
    routeFacts(async () => {
      const app = fastify();
      for (const path of paths) app.get(path, () => "");
      return app;
    });
  const operations = (...edits: Edit[]): Fact[] =>
    openApiFacts(JSON.parse(edited(JSON.stringify(openApiDocument([])), edits)));

  it("may gain a route, and not lose one", async () => {
    assertBreaks(await routes("/a/:id", "/b"), await routes("/b", "/c"), ["- GET /a/{id}"]);
  });

  it("may answer with more, and not ask for more or rename", () => {
    const after = operations(
      ['"required":["token","id"]', '"required":["token","id","user"]'],
      ['"properties":{"token"', '"properties":{"user":{"type":"string"},"token"'],
      ['"required":["service"]', '"required":["service","data"]'],
      ['"name":"filter"', '"name":"where"'],
    );
    assertBreaks(operations(), after, [
      "+ POST /v1/transactions request.calls[].data: required",
      "- GET /v1/events query filter",
    ]);
  });
});

describe("the chart's values", () => {
  const SCHEMA = `{"type": "object", "definitions": {"count": {"type": "integer"}}, "required": [], "properties": {
    "replicas": {"allOf": [{"$ref": "#/definitions/count"}]}, "mode": {"enum": ["hpa", "keda"]},
    "pod": {"properties": {"env": {"type": "array"}}},
    "relay": {"properties": {"pod": {"properties": {"env": {"type": "array" }}}}}}}`;
  const facts = (defaults: object, ...edits: Edit[]): Fact[] => helmFacts(JSON.parse(edited(SCHEMA, edits)), defaults);
  const newKey: Edit = ['[], "properties": {', '["ipv6"], "properties": {"ipv6": {"type": "boolean"},'];

  it("may gain a choice, and a key that has a default", () => {
    assertBreaks(facts({}), facts({ ipv6: false }, newKey, ['"keda"', '"keda", "listener"']), []);
  });

  it("may not lose one, narrow one, or ask for more", () => {
    const after = facts(
      {},
      newKey,
      [', "keda"', ""],
      ['"integer"', '"integer", "minimum": 2'],
      ['"array" }', '"object"}'],
    );
    assertBreaks(facts({}), after, [
      "+ values.ipv6: required",
      '- values.mode: "keda"',
      "+ values.replicas: minimum 2",
      "- values.relay.pod: takes all that values.pod does",
    ]);
  });
});

describe("migrations", () => {
  const facts = (files: Record<string, string>): Fact[] =>
    migrationFacts(folderOf({ "broker/migrations/0002_b.sql": "SELECT 2", ...files }));
  const breaks = (name: string): string =>
    String(breaksOf(recordOf(facts({})), facts({ [`broker/migrations/${name}`]: "SELECT 0" })));

  it("may be followed by another", () => assert.equal(breaks("0003_c.sql"), ""));
  it("may not change", () => assert.match(breaks("0002_b.sql"), /^gone or changed: broker\/0002_b.sql/));
  it("may not get one in front", () => assert.match(breaks("0001_a.sql"), /^newly required: broker\/0001_a.sql/));
});

it("records an addition, and a break only when told to", async () => {
  const folder = scratchFolder();
  const record = async (lines: string[], overBreaks: boolean): Promise<[string[], string]> => [
    await recordAll([surfaceOfFacts("a.txt", () => lines.map((line) => ({ line })))], folder, overBreaks),
    readFileSync(join(folder, "a.txt"), "utf8"),
  ];
  assert.deepEqual(await record(["one"], false), [[], "one\n"]);
  assert.deepEqual(await record(["two", "one"], false), [[], "one\ntwo\n"]);
  assert.deepEqual(await record(["two"], false), [["a.txt: gone or changed: one"], "one\ntwo\n"]);
  assert.deepEqual(await record(["two"], true), [["a.txt: gone or changed: one"], "two\n"]);
});
