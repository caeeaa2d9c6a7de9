import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { definitionsToJson } from "../../lib/definitions/json-writer.ts";
import { packagePath } from "../../lib/part/package.ts";
import { Program, runCli, scratchFolder } from "../harness/index.ts";
import { definitions } from "./definitions.fixture.ts";

async function assertCompiles(...files: string[]): Promise<void> {
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --target es2023 --module nodenext --types node";
  const tsc = new Program(packagePath("node_modules", ".bin", "tsc"), [...flags.split(" "), ...files], {
    cwd: import.meta.dirname,
  });
  assert.equal(await tsc.exited, 0, tsc.stdout);
}

test("with generated types, a wrong service, field or type fails to compile, and odd text stays text", async () => {
  const { status, stdout, stderr } = await runCli(["types", "-"], { input: definitionsToJson(definitions) });
  assert.equal(status, 0, stderr);
  assert.match(stdout, /^ +\/\*\* ends \*\\\/ here \/\/ \\@ts-nocheck export const x.* \*\/$/m);
  // Not a .d.ts, which the compiler would skip.
  const generated = join(scratchFolder(), "services.mts");
  writeFileSync(generated, stdout);
  await assertCompiles(generated, "typed.fixture.ts");
});

test("without them, any name and field compiles", () => assertCompiles("untyped.fixture.ts"));
