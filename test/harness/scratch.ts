import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const folders: string[] = [];

process.on("exit", () => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});

/** An empty folder that is removed when the test's process exits. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "cufflink-test-"));
  folders.push(folder);
  return folder;
}
