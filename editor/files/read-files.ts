import type { ServiceDefinition } from "cufflink/client";
import { readDefinitions } from "../../lib/definitions/read.ts";
import { type Diagnostic, Report } from "../../lib/definitions/report.ts";
import { decodeText } from "../../lib/definitions/text.ts";
import { defaultLimits as limits } from "../../lib/limits/defaults.ts";

export interface Finding extends Diagnostic {
  /** The text of its line. */
  readonly source: string | undefined;
}

export interface Source {
  readonly files: readonly File[];
  /** Each is empty unless the user has set it. */
  readonly packageName: string;
  readonly encoding: string;
}

/** As `cufflink load` reads them. There are no services if there is any error. */
export async function readFiles(
  source: Source,
): Promise<{ services: ServiceDefinition[] | undefined; findings: Finding[] }> {
  const large = source.files.find(({ size }) => size > limits.maxDefinitionsBytes);
  if (large !== undefined) throw new Error(`${large.name} passes the limit of ${limits.maxDefinitionsBytes} bytes`);
  const encoding = source.encoding || undefined;
  const files = await Promise.all(
    source.files.map(async (file) => ({ name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) })),
  );
  const { services, diagnostics } = readDefinitions(files, {
    limits,
    package: source.packageName || undefined,
    encoding,
  });
  const quoted = files.filter(({ name }) => diagnostics.some(({ file }) => file === name));
  const lines = new Map(
    quoted.map(({ name, bytes }) => [name, decodeText(bytes, new Report(name), encoding)?.split(/\r\n?|\n/)]),
  );
  const findings = diagnostics.map((each) => ({ ...each, source: lines.get(each.file)?.[(each.line ?? 0) - 1] }));
  return { services, findings: findings.toSorted((one, other) => one.severity.localeCompare(other.severity)) };
}
