import { type DefinitionsFile, type Reading, type ReadOptions, readDefinitions } from "../../lib/definitions/read.ts";
import { formatDiagnostic } from "../../lib/definitions/report.ts";
import { nameProblem } from "../../lib/definitions/validate.ts";
import type { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import { limitSettings } from "../../lib/settings/common.ts";
import { readSettings, variableOf } from "../../lib/settings/read.ts";
import { checkEncoding, readInput } from "../input.ts";
import { type Progress, SILENT } from "../progress.ts";
import { tell, UsageError } from "../usage.ts";
import type { FileOptions } from "./options.ts";

const { maxDefinitionsBytes, maxNameLength, maxDepth } = limitSettings;

/** Reads files as one set of definitions; "-" is standard input. Prints warnings and errors, and throws after any error. */
export async function readDefinitionsFiles(
  paths: readonly string[],
  options: FileOptions & Pick<ReadOptions, "allowTablesAlone">,
  progress: Progress = SILENT,
): Promise<Reading & { services: ServiceDefinition[] }> {
  const limits = readSettings({ maxDefinitionsBytes, maxNameLength, maxDepth }, process.env);
  const badPackage = options.package === undefined ? undefined : nameProblem(options.package, limits);
  if (badPackage !== undefined) throw new UsageError(`the package's name ${badPackage}`);
  checkEncoding(options.encoding);
  const files: DefinitionsFile[] = [];
  for (const path of new Set(paths)) {
    files.push(await readInput(path, limits.maxDefinitionsBytes, variableOf("maxDefinitionsBytes")));
  }
  const subject = files.length === 1 ? files[0]?.name : `${files.length} files`;
  progress.show(`Checking ${subject}`);
  const { services, ...reading } = readDefinitions(files, { ...options, limits });
  progress.clear();
  if (reading.diagnostics.length > 0) tell(reading.diagnostics.map(formatDiagnostic).join("\n"));
  if (services !== undefined) return { services, ...reading };
  throw new Error(
    files.length === 1
      ? `${subject} has errors, so none of it was used`
      : `there are errors, so none of the ${subject} was used`,
  );
}
