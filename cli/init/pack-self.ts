import { cp, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { messageOf } from "../../lib/errors/cufflink-error.ts";
import { packagePath, packageVersion } from "../../lib/part/package.ts";
import { runToEnd } from "../up/system/child.ts";

export const TARBALL = `cufflink-${packageVersion}.tgz`;

const PACK_TIMEOUT_MS = 120_000;
/** In a checkout these are large, and npm would leave them out anyway. */
const NEVER_PACKED = new Set(["node_modules", ".venv"]);

/** The running Cufflink as an npm tarball, whether it came from a tarball, a git URL or a checkout. */
export async function packSelf(): Promise<Uint8Array> {
  const scratch = await mkdtemp(join(tmpdir(), "cufflink-pack-"));
  try {
    await copyPackage(scratch);
    await runToEnd("npm", ["pack", "--loglevel=error"], { cwd: scratch, timeout: PACK_TIMEOUT_MS });
    return await readFile(join(scratch, TARBALL));
  } catch (cause) {
    throw new Error(`cannot pack a copy of Cufflink for the project with npm: ${messageOf(cause)}`, { cause });
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** Without the scripts: npm 10 runs `prepare` even under --ignore-scripts, and an install has nothing to build from. */
async function copyPackage(target: string): Promise<void> {
  const manifest: { files: string[] } = JSON.parse(await readFile(packagePath("package.json"), "utf8"));
  const folders = manifest.files.filter((entry) => !entry.startsWith("!")).map((entry) => entry.replace(/\/\*.*/, ""));
  const filter = (path: string): boolean => !NEVER_PACKED.has(basename(path));
  for (const path of [...folders, "README.md", "LICENSE"]) {
    await cp(packagePath(path), join(target, path), { recursive: true, filter });
  }
  await writeFile(join(target, "package.json"), JSON.stringify({ ...manifest, scripts: undefined }, null, 2));
}
