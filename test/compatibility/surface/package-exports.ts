import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Fact } from "./facts.ts";
import { typeFacts } from "./types.ts";

/** An entry of package.json's `exports`: a file for each condition. */
export type Conditions = Readonly<Record<string, string>>;

/** Its types, and the values that each runtime really gets, since one file of types speaks for all of them. */
export async function exportFacts(packageFolder: string, { types, ...runtimes }: Conditions): Promise<Fact[]> {
  const facts = types === undefined ? [] : typeFacts(join(packageFolder, types));
  for (const [condition, file] of Object.entries(runtimes)) {
    const names = Object.keys(await import(pathToFileURL(join(packageFolder, file)).href));
    facts.push(...names.map((name) => ({ line: `value ${name}, under the condition ${condition}` })));
  }
  return facts;
}
