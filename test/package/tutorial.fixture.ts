import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, type Program } from "../harness/index.ts";
import { blocksOf, DOCUMENTED_URL } from "./markdown.fixture.ts";
import { outputOf, pressCtrlC, type User } from "./user.fixture.ts";

const START_TIMEOUT_MS = 240_000;

/**
 * Does what the tutorial's blocks say, in a folder that holds the tarball:
 * - `sh` is typed, in a terminal of its own if it says "keeps running";
 * - `js` is saved under the name in its first line, or else is a quote from server.mjs;
 * - `text` is all that the `sh` before it prints, or else all that the newest terminal has printed.
 */
export async function followTutorial(user: User, start: string): Promise<void> {
  const terminals: Program[] = [];
  let folder = start;
  let url = DOCUMENTED_URL;
  let printed: string | undefined;
  try {
    for (const block of blocksOf("docs", "tutorial.md")) {
      const text = block.text.replaceAll(DOCUMENTED_URL, url);
      if (block.language === "js") {
        saveOrCompare(folder, text);
      } else if (block.language === "text") {
        if (printed === undefined) await eventually(() => assert.equal(terminals[0].stdout, text));
        else assert.equal(printed.trimEnd(), text.trimEnd());
        printed = undefined;
      } else if (text.includes("# keeps running")) {
        const terminal = user.shell(folder, text, { CUFFLINK_PORT: "0", CUFFLINK_URL: url });
        terminals.unshift(terminal);
        await terminal.until(() => terminal.stdout.endsWith("\n"), START_TIMEOUT_MS);
        url = /^ready (\S+)$/m.exec(terminal.stdout)?.[1] ?? url;
        printed = undefined;
      } else {
        assert.equal(block.language, "sh");
        printed = await outputOf(user.shell(folder, text, { CUFFLINK_URL: url }));
        folder = join(folder, /^cd (\S+)$/m.exec(text)?.[1] ?? ".");
      }
    }
    assert.notEqual(terminals.length, 0, "the tutorial started nothing");
  } finally {
    for (const terminal of terminals) await pressCtrlC(terminal);
  }
}

function saveOrCompare(folder: string, code: string): void {
  const name = /^\/\/ (\S+\.mjs)\n/.exec(code)?.[1];
  if (name !== undefined) writeFileSync(join(folder, name), code, { flag: "wx" });
  else assert.ok(readFileSync(join(folder, "server.mjs"), "utf8").includes(code), `server.mjs lacks:\n${code}`);
}
