import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { RECORDS, surfaces } from "./surface/surfaces.ts";

for (const file of readdirSync(RECORDS)) {
  test(`what ${file} records still holds`, async () => {
    const surface = surfaces.find((each) => each.file === file);
    assert.ok(surface !== undefined, "the whole of it is gone");
    assert.deepEqual(await surface.breaks(join(RECORDS, file)), []);
  });
}

test("every surface has a record", () => {
  const missing = surfaces.map(({ file }) => file).filter((file) => !existsSync(join(RECORDS, file)));
  assert.deepEqual(missing, [], "run `make surface` and commit the result");
});
