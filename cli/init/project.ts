import { lstatSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { packagePath } from "../../lib/part/package.ts";
import { shellQuote } from "../../lib/shell/quote.ts";
import { packSelf, TARBALL } from "./pack-self.ts";

const TEMPLATE = packagePath("cli", "init", "template");
const MANIFEST = "package.json";
/** On a registry the name `cufflink` is a stranger's to take, and an image's build sees only the project's folder. */
const VENDORED = `vendor/${TARBALL}`;

export interface Project {
  readonly folder: string;
  readonly written: readonly string[];
  /** It had a package.json, as the folder that Cufflink was installed into has. */
  readonly keptManifest: boolean;
}

/** Writes nothing if a file is in the way. */
export async function createProject(folder: string): Promise<Project> {
  for (const path of [folder, join(folder, dirname(VENDORED))]) {
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory() === false) throw new Error(`${path} is not a folder`);
  }
  // Not existsSync, which misses a link that leads nowhere.
  const exists = (name: string): boolean => lstatSync(join(folder, name), { throwIfNoEntry: false }) !== undefined;
  const files = templateFiles();
  const inTheWay = [...files.keys(), VENDORED].filter(exists);
  if (inTheWay.length > 0) {
    throw new Error(
      `${resolve(folder)} already has ${inTheWay.join(", ")}. That may be your work, so init overwrites nothing ` +
        "and has written nothing: name a new folder, or move what is in the way",
    );
  }
  const keptManifest = exists(MANIFEST);
  if (!keptManifest) files.set(MANIFEST, Buffer.from(manifest()));
  files.set(VENDORED, await packSelf());

  for (const [name, content] of files) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content, { flag: "wx" });
  }
  return { folder, written: [...files.keys()].map((name) => join(folder, name)), keptManifest };
}

export function nextSteps({ folder, keptManifest }: Project): string {
  const kept = `${MANIFEST} was there, and init changes no file of yours. The install below adds what it lacks.\n`;
  const commands = [
    ...(resolve(folder) === process.cwd() ? [] : [`cd ${shellQuote(folder)}`]),
    keptManifest ? `npm install ./${VENDORED} ${shellQuote(`pg@${pgRange()}`)}` : "npm install",
    "npx --no-install cufflink up --databases shop",
  ];
  return `\n${keptManifest ? kept : ""}Next, as README.md goes on to say:\n\n  ${commands.join("\n  ")}`;
}

/** npm leaves a .gitignore out of a package, so the template spells a leading dot as "_". */
function templateFiles(): Map<string, Uint8Array> {
  const names = readdirSync(TEMPLATE).sort();
  return new Map(names.map((name) => [name.replace(/^_/, "."), readFileSync(join(TEMPLATE, name))]));
}

function manifest(): string {
  const dependencies = { cufflink: `file:${VENDORED}`, pg: pgRange() };
  return `${JSON.stringify({ name: "shop", private: true, type: "module", dependencies }, null, 2)}\n`;
}

/** Cufflink's own, so that one copy serves both. */
function pgRange(): string {
  return JSON.parse(readFileSync(packagePath(MANIFEST), "utf8")).dependencies.pg;
}
