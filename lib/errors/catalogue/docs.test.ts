import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { packagePath } from "../../part/package.ts";
import { catalogue } from "./index.ts";

test("docs/errors.md has a row for each error of the catalogue, and no other", () => {
  const rows = readFileSync(packagePath("docs/errors.md"), "utf8").matchAll(/^\| `(.+?)` \| (TP\w+) \| (\d+) \| \S/gm);
  assert.deepEqual(
    [...rows].map((row) => row.slice(1).join(" ")).sort(),
    Object.entries(catalogue)
      .map(([reason, { errno, status }]) => `${reason} ${errno} ${status}`)
      .sort(),
  );
});
