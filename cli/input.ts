import { createReadStream } from "node:fs";
import { getSystemErrorMap } from "node:util";
import type { DefinitionsFile } from "../lib/definitions/read.ts";
import { isKnownEncoding } from "../lib/definitions/text.ts";
import { messageOf } from "../lib/errors/cufflink-error.ts";
import { UsageError } from "./usage.ts";

export function checkEncoding(encoding: string | undefined): void {
  if (encoding !== undefined && !isKnownEncoding(encoding)) {
    throw new UsageError(`${JSON.stringify(encoding)} is not a known encoding`);
  }
}

/** Reads a file, or standard input for "-". It counts as it reads, because a pipe has no size to ask for. */
export async function readInput(path: string, maxBytes: number, limitName: string): Promise<DefinitionsFile> {
  const name = path === "-" ? "standard input" : path;
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
      size += chunk.length;
      if (size > maxBytes) throw new Error(`it passes the limit of ${maxBytes} bytes (${limitName})`);
      chunks.push(chunk);
    }
  } catch (error) {
    const known = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0);
    throw new Error(`cannot read ${name}: ${known?.[1] ?? messageOf(error)}`);
  }
  return { name, bytes: Buffer.concat(chunks) };
}
