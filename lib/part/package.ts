import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const require = createRequire(import.meta.url);

/** A path inside the installed package, the same from the sources and from the build. */
export function packagePath(...segments: string[]): string {
  return join(dirname(require.resolve("cufflink/package.json")), ...segments);
}

export const packageVersion: string = require("cufflink/package.json").version;
