import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { breaksOf, type Fact, recordOf } from "./facts.ts";

/** A part of the public interface, as it is now. */
export interface Surface {
  /** The name of its record. */
  readonly file: string;
  /** How it breaks what the record at this path promises. */
  breaks(path: string): Promise<string[]>;
  record(path: string): Promise<void>;
}

export function surfaceOfFacts(file: string, read: () => Fact[] | Promise<Fact[]>): Surface {
  let reading: Fact[] | Promise<Fact[]> | undefined;
  const facts = async (): Promise<Fact[]> => (reading ??= read());
  return {
    file,
    breaks: async (path) => breaksOf(readFileSync(path, "utf8"), await facts()),
    record: async (path) => writeFileSync(path, recordOf(await facts())),
  };
}

/** Resolves to the breaks. If there is one, it writes nothing unless `overBreaks` is set. */
export async function recordAll(surfaces: readonly Surface[], folder: string, overBreaks: boolean): Promise<string[]> {
  const breaks: string[] = [];
  for (const surface of surfaces.filter(({ file }) => existsSync(`${folder}/${file}`))) {
    breaks.push(...(await surface.breaks(`${folder}/${surface.file}`)).map((each) => `${surface.file}: ${each}`));
  }
  if (breaks.length > 0 && !overBreaks) return breaks;
  for (const surface of surfaces) await surface.record(`${folder}/${surface.file}`);
  return breaks;
}
