import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { SETTINGS_DOC, settingsDoc } from "./settings-doc.ts";

test("docs/settings.md says what the settings say", async () => {
  const isCurrent = readFileSync(SETTINGS_DOC, "utf8") === (await settingsDoc());
  assert.ok(isCurrent, "docs/settings.md is stale: run `make docs` and commit the result");
});
