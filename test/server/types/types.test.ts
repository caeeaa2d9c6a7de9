import assert from "node:assert/strict";
import { test } from "node:test";
import { packagePath } from "../../../lib/part/package.ts";
import { Program } from "../../harness/index.ts";

test("the built package's types accept right services and refuse wrong fields", async () => {
  const tsc = new Program(packagePath("node_modules", ".bin", "tsc"), ["--project", import.meta.dirname]);
  assert.equal(await tsc.exited, 0, tsc.stdout);
});
