import { isDeepStrictEqual } from "node:util";
import { quoteName } from "../buffers/field.ts";
import type { Parameter, ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import type { Draft } from "./draft.ts";
import { detectFormat } from "./formats.ts";
import { type Diagnostic, Report } from "./report.ts";
import { decodeText } from "./text.ts";
import { type DefinitionLimits, findFlaws } from "./validate.ts";

export const DEFAULT_PACKAGE = "BULKPKG";

export interface ReadOptions {
  /** For messages. */
  readonly file: string;
  readonly limits: DefinitionLimits;
  /** Puts every service in this package, whatever the file says. */
  readonly package?: string | undefined;
  /** For a file without a byte-order mark. */
  readonly encoding?: string | undefined;
}

export interface Reading {
  /** Valid definitions, in the file's order. Undefined if there was any error. */
  readonly services: ServiceDefinition[] | undefined;
  readonly diagnostics: Diagnostic[];
}

/** Reads a definitions file of any known format, and reports everything that is wrong with it. */
export function readDefinitions(bytes: Uint8Array, options: ReadOptions): Reading {
  const report = new Report(options.file);
  const drafts = readDrafts(bytes, options, report);
  assignPackages(drafts, options.package, report);
  for (const draft of drafts) check(draft, options.limits, report);
  const services = withoutRepeatedServices(drafts, report);
  return { services: report.errorCount === 0 ? services : undefined, diagnostics: report.diagnostics() };
}

function readDrafts(bytes: Uint8Array, options: ReadOptions, report: Report): Draft[] {
  const text = decodeText(bytes, report, options.encoding);
  if (text === undefined) return [];
  const format = detectFormat(text);
  if (format?.read !== undefined) return format.read(text, report, options.limits);
  // A load replaces its package, so a file with nothing in it must never pass for an empty list.
  const cause = format === undefined ? "the file defines no service" : `this is ${format.name}, which is not supported`;
  report.error(undefined, `${cause}; give a bulk loader file (service=NAME ...) or the JSON form`);
  return [];
}

function assignPackages(drafts: readonly Draft[], chosen: string | undefined, report: Report): void {
  const overridden = new Set<string>();
  for (const { definition, line } of drafts) {
    const stated = definition.package;
    definition.package = chosen ?? (stated || DEFAULT_PACKAGE);
    if (stated === "" || stated === definition.package || overridden.has(stated)) continue;
    overridden.add(stated);
    report.warning(line, `the services of package ${quoteName(stated)} go to ${quoteName(definition.package)}`);
  }
}

function check({ definition, line, parameterLines }: Draft, limits: DefinitionLimits, report: Report): void {
  const firsts = new Map<string, Parameter>();
  definition.parameters = definition.parameters.filter((parameter) => {
    const first = firsts.get(parameter.name);
    if (first === undefined) firsts.set(parameter.name, parameter);
    if (!isDeepStrictEqual(first, parameter)) return true;
    const message = `parameter ${quoteName(parameter.name)} is defined twice in the same way, and is taken once`;
    report.warning(parameterLines.get(parameter), message);
    return false;
  });
  for (const { parameter, message } of findFlaws(definition, limits)) {
    report.error(parameter === undefined ? line : parameterLines.get(parameter), message);
  }
}

function withoutRepeatedServices(drafts: readonly Draft[], report: Report): ServiceDefinition[] {
  const firsts = new Map<string, Draft>();
  for (const draft of drafts) {
    const { definition, line } = draft;
    const first = firsts.get(definition.name);
    const service = `service ${quoteName(definition.name)}`;
    if (first === undefined) firsts.set(definition.name, draft);
    else if (isDeepStrictEqual(first.definition, definition)) {
      report.warning(line, `${service} is defined in the same way on line ${first.line}, and is taken once`);
    } else report.error(line, `${service} is defined in another way on line ${first.line}`);
  }
  return [...firsts.values()].map((draft) => draft.definition);
}
