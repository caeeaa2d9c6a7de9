import assert from "node:assert/strict";
import { test } from "node:test";
import { MiB } from "../limits/defaults.ts";
import { Hogs } from "./hogs.ts";

const clear = { congested: false, queuedBytes: MiB };
const congested = { congested: true, queuedBytes: 40 * MiB };
const flooded = { congested: true, queuedBytes: 200 * MiB };

test("a congested link refuses those who congested it, until it clears; a flooded one refuses all", () => {
  const hogs = new Hogs();
  const refused = (link: typeof clear) => ["early", "large", "small"].filter((each) => hogs.refuses(link, each));
  hogs.note(clear, "early", MiB);
  hogs.note(congested, "large", MiB);
  hogs.note(congested, "small", 100);
  assert.deepEqual(refused(congested), ["large"]);
  assert.deepEqual(refused(flooded), ["early", "large", "small"]);
  assert.deepEqual([refused(clear), refused(congested)], [[], []]);
});
