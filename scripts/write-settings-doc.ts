import { writeFileSync } from "node:fs";
import { SETTINGS_DOC, settingsDoc } from "./settings-doc.ts";

writeFileSync(SETTINGS_DOC, await settingsDoc());
