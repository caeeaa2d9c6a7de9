import { spawnSync } from "node:child_process";
import { packagePath } from "../../../lib/part/package.ts";
import type { Surface } from "./surface.ts";

const BUF = packagePath("node_modules", ".bin", "buf");
const FOUND_BREAKS = 100;

/** The modules of the buf.yaml in this folder, held to that file's rules. */
export function protoSurface(folder: string): Surface {
  const buf = (...args: string[]): string[] => {
    const { status, stdout, stderr, error } = spawnSync(BUF, args, { cwd: folder, encoding: "utf8" });
    if (status === 0) return [];
    if (status === FOUND_BREAKS && args[0] === "breaking") return `${stdout}${stderr}`.trim().split("\n");
    throw new Error(`buf ${args[0]} failed: ${error?.message ?? `${stdout}${stderr}`}`);
  };
  return {
    file: "proto.binpb",
    breaks: async (path) => buf("breaking", "--against", path),
    async record(path) {
      buf("build", "--exclude-source-info", "--output", path);
    },
  };
}
