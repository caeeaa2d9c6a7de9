import { createReadStream } from "node:fs";
import { getSystemErrorMap } from "node:util";
import { readDefinitions } from "../../lib/definitions/read.ts";
import { formatDiagnostic } from "../../lib/definitions/report.ts";
import { isKnownEncoding } from "../../lib/definitions/text.ts";
import { nameProblem } from "../../lib/definitions/validate.ts";
import { messageOf } from "../../lib/errors/cufflink-error.ts";
import type { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import { limitSettings } from "../../lib/settings/common.ts";
import { readSettings, variableOf } from "../../lib/settings/read.ts";
import { tell, UsageError } from "../usage.ts";
import type { FileOptions } from "./options.ts";

const { maxDefinitionsBytes, maxNameLength, maxDepth } = limitSettings;

/** Reads a definitions file, or standard input for "-". Prints its warnings and errors, and throws after any error. */
export async function readDefinitionsFile(path: string, options: FileOptions): Promise<ServiceDefinition[]> {
  const limits = readSettings({ maxDefinitionsBytes, maxNameLength, maxDepth }, process.env);
  const badPackage = options.package === undefined ? undefined : nameProblem(options.package, limits);
  if (badPackage !== undefined) throw new UsageError(`the package's name ${badPackage}`);
  if (options.encoding !== undefined && !isKnownEncoding(options.encoding)) {
    throw new UsageError(`${JSON.stringify(options.encoding)} is not a known encoding`);
  }
  const file = path === "-" ? "standard input" : path;
  const bytes = await readAtMost(path, limits.maxDefinitionsBytes).catch((error: NodeJS.ErrnoException) => {
    throw new Error(`cannot read ${file}: ${getSystemErrorMap().get(error.errno ?? 0)?.[1] ?? messageOf(error)}`);
  });
  const { services, diagnostics } = readDefinitions(bytes, {
    file,
    limits,
    package: options.package,
    encoding: options.encoding,
  });
  if (diagnostics.length > 0) tell(diagnostics.map(formatDiagnostic).join("\n"));
  if (services === undefined) throw new Error(`${file} has errors, so none of it was used`);
  return services;
}

/** Counts as it reads, because a pipe has no size to ask for. */
async function readAtMost(path: string, maxBytes: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
    size += chunk.length;
    if (size > maxBytes)
      throw new Error(`it passes the limit of ${maxBytes} bytes (${variableOf("maxDefinitionsBytes")})`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
