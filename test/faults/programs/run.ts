import type { Part, PartSettings } from "../../../lib/part/part.ts";
import { runPart } from "../../../lib/part/run-part.ts";
import { readSettings } from "../../../lib/settings/read.ts";

/** As `cufflink PART` does. */
export async function run<S extends PartSettings>(part: Part<S>): Promise<never> {
  await runPart(part, readSettings(part.settings, process.env));
  process.exit();
}
