// `make surface`
import { recordAll } from "./surface.ts";
import { RECORDS, surfaces } from "./surfaces.ts";

const overBreaks = process.argv.includes("--over-breaks");
const breaks = await recordAll(surfaces, RECORDS, overBreaks);
for (const each of breaks) console.error(each);
if (breaks.length > 0 && !overBreaks) {
  console.error(
    "Nothing was recorded. Undo these changes, or if none can break a user's program: make surface FORCE=1",
  );
  process.exitCode = 1;
}
