import { readFileSync } from "node:fs";
import { packagePath } from "../../lib/part/package.ts";

/** Where the docs say that the gateway is. A test's own is on a free port. */
export const DOCUMENTED_URL = "http://127.0.0.1:8080";

export interface Block {
  readonly language: string;
  readonly text: string;
}

/** The fenced blocks of one of the project's Markdown files, in order. */
export function blocksOf(...path: string[]): Block[] {
  const fences = readFileSync(packagePath(...path), "utf8").matchAll(/^```(\w*)\n(.*?)^```$/gms);
  return [...fences].map(([, language, text]) => ({ language, text }));
}
