import { formatDiagnostic, Report } from "../../lib/definitions/report.ts";
import { decodeText } from "../../lib/definitions/text.ts";
import { MiB } from "../../lib/limits/defaults.ts";
import { readInput } from "../input.ts";
import { tell } from "../usage.ts";

const MAX_FILE_BYTES = 2 * MiB;

export interface ConfigFile {
  readonly text: string;
  readonly report: Report;
}

/** Throws if it cannot be read, or is not text. */
export async function openConfigFile(path: string, encoding?: string): Promise<ConfigFile> {
  const { name, bytes } = await readInput(path, MAX_FILE_BYTES, "for a configuration file");
  const report = new Report(name);
  const text = decodeText(bytes, report, encoding);
  if (text === undefined) throw new Error(report.diagnostics().map(formatDiagnostic).join("\n"));
  return { text, report };
}

/** Prints the warnings and errors, and throws after any error. */
export function settle(reports: readonly Report[]): void {
  for (const diagnostic of reports.flatMap((report) => report.diagnostics())) tell(formatDiagnostic(diagnostic));
  const faulty = reports.find((report) => report.errorCount > 0);
  if (faulty !== undefined) throw new Error(`${faulty.file} has errors, so none of it was used`);
}
