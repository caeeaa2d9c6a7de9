import { createRequire } from "node:module";
import { packagePath } from "../../lib/part/package.ts";

/** Loads a package of bench/peers/package.json. They are installed only for `make bench`, so they have no types. */
export const requirePeer: NodeJS.Require = createRequire(packagePath("bench/peers/package.json"));
