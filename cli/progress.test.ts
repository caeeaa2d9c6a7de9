import assert from "node:assert/strict";
import { test } from "node:test";
import { progressOn } from "./progress.ts";

function written(isTTY: boolean): string {
  const chunks: string[] = [];
  const progress = progressOn({ isTTY, columns: 8, write: (chunk) => chunks.push(chunk) > 0 });
  progress.show("one");
  progress.show("far too long");
  progress.clear();
  return chunks.join("");
}

test("progress rewrites one line of a terminal, and stays out of a pipe", () => {
  process.env.TERM = "xterm";
  assert.deepEqual(written(true).split("\r\x1b[K"), ["", "one", "far too", ""]);
  assert.equal(written(false), "");
});
