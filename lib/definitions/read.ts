import { quoteName } from "../buffers/field.ts";
import { FieldType } from "../gen/cufflink/v1/buffer.ts";
import type { Parameter, ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import type { Draft } from "./draft.ts";
import { isSame } from "./equality.ts";
import { detectFormat, type Format } from "./formats.ts";
import { type Diagnostic, mention, Report } from "./report.ts";
import { complete } from "./tables/complete.ts";
import { readFieldTable } from "./tables/field-table.ts";
import { TableIndex } from "./tables/table-index.ts";
import type { TableField, View } from "./tables/tables.ts";
import { readViewFile } from "./tables/view-file.ts";
import { decodeText } from "./text.ts";
import { type DefinitionLimits, findFlaws } from "./validate.ts";

const DEFAULT_PACKAGE = "BULKPKG";

export interface DefinitionsFile {
  /** For messages. The format is told from the content. */
  readonly name: string;
  readonly bytes: Uint8Array;
}

export interface ReadOptions {
  readonly limits: DefinitionLimits;
  /** Puts every service in this package, whatever its file says. */
  readonly package?: string | undefined;
  /** For the files that have no byte-order mark. */
  readonly encoding?: string | undefined;
  /** Lets field tables and VIEW files come with no service, to check them. */
  readonly allowTablesAlone?: boolean | undefined;
}

export interface Reading {
  /** Valid definitions, in the order of the files. Undefined if there was any error. */
  readonly services: ServiceDefinition[] | undefined;
  readonly fields: TableField[];
  readonly views: View[];
  /** By file, and then by line. */
  readonly diagnostics: Diagnostic[];
}

interface Source {
  readonly text: string;
  readonly format: Format;
  readonly report: Report;
}

/** Reads files of any known formats as one set of definitions, and reports everything that is wrong with them. */
export function readDefinitions(files: readonly DefinitionsFile[], options: ReadOptions): Reading {
  const { limits } = options;
  const opened = files.map(({ name, bytes }) => ({ bytes, report: new Report(name) }));
  const hasErrors = (): boolean => opened.some(({ report }) => report.errorCount > 0);
  const sources = opened.flatMap(({ bytes, report }) => identify(bytes, report, options.encoding) ?? []);
  const holding = (what: Format["holds"]): Source[] => sources.filter(({ format }) => format.holds === what);

  const tables = new TableIndex(limits.maxDepth);
  const fields = holding("fields").flatMap(({ text, report }) => readFieldTable(text, report));
  for (const field of fields) tables.addField(field);
  const views = holding("views").flatMap(({ text, report }) => readViewFile(text, report, tables));
  for (const view of views) tables.addView(view);

  const drafts = sources.flatMap(({ text, format, report }) =>
    format.holds === "services" ? inPackages(format.read(text, report, limits), options.package) : [],
  );
  for (const draft of drafts) {
    if (tables.hasFields || tables.hasViews) complete(draft, tables);
    check(draft, limits);
  }
  if (drafts.length > 0) tables.reportUnusedFiles();
  else if (!hasErrors()) refuseEmptiness(sources, options);
  const services = withoutRepeatedServices(drafts);
  const diagnostics = opened.flatMap(({ report }) => report.diagnostics());
  return { services: hasErrors() ? undefined : services, fields, views, diagnostics };
}

function identify(bytes: Uint8Array, report: Report, encoding: string | undefined): Source | undefined {
  const text = decodeText(bytes, report, encoding);
  if (text === undefined) return undefined;
  const format = detectFormat(text);
  if (format !== undefined && format.holds !== "settings") return { text, format, report };
  const cause = format === undefined ? "the file defines no service, field or view" : `this is ${format.name}`;
  const known = "a bulk loader, metadata or jrepository file, a field table, a VIEW file or the JSON form";
  report.error(undefined, `${cause}; give ${known}`);
  return undefined;
}

/** A load replaces its package, so only a file that says so may pass for an empty list. */
function refuseEmptiness(sources: readonly Source[], { allowTablesAlone }: ReadOptions): void {
  if (sources.some(({ format }) => format.holds === "services" && format.mayBeEmpty)) return;
  for (const { format, report } of sources) {
    if (format.holds === "services") report.error(undefined, "the file defines no service");
    else if (!allowTablesAlone) {
      report.error(undefined, `this is ${format.name}, which defines no service; give it with the file that does`);
    }
  }
}

function inPackages(drafts: Draft[], chosen: string | undefined): Draft[] {
  const overridden = new Set<string>();
  for (const { definition, report, line } of drafts) {
    const stated = definition.package;
    definition.package = chosen ?? (stated || DEFAULT_PACKAGE);
    if (stated === "" || stated === definition.package || overridden.has(stated)) continue;
    overridden.add(stated);
    report.warning(line, `the services of package ${quoteName(stated)} go to ${quoteName(definition.package)}`);
  }
  return drafts;
}

function check({ definition, report, line, parameterLines }: Draft, limits: DefinitionLimits): void {
  const tidied = (parameters: readonly Parameter[]): Parameter[] => {
    const firsts = new Map<string, Parameter>();
    return parameters.filter((parameter) => {
      const { name, children } = parameter;
      if (children.length > 0) parameter.children = tidied(children);
      const first = firsts.get(name);
      if (parameter.type === FieldType.UNSPECIFIED) {
        report.error(parameterLines.get(parameter), `parameter ${quoteName(name)} has no type`);
        return false;
      }
      if (first === undefined) firsts.set(name, parameter);
      if (first === undefined || !isSame(first, parameter)) return true;
      const message = `parameter ${quoteName(name)} is defined twice in the same way, and is taken once`;
      report.warning(parameterLines.get(parameter), message);
      return false;
    });
  };
  definition.parameters = tidied(definition.parameters);
  for (const { parameter, message } of findFlaws(definition, limits)) {
    report.error(parameter === undefined ? line : parameterLines.get(parameter), message);
  }
}

function withoutRepeatedServices(drafts: readonly Draft[]): ServiceDefinition[] {
  const firsts = new Map<string, Draft>();
  for (const draft of drafts) {
    const { definition, report, line } = draft;
    const first = firsts.get(definition.name);
    const service = `service ${quoteName(definition.name)}`;
    if (first === undefined) firsts.set(definition.name, draft);
    else if (isSame(first.definition, definition)) {
      report.warning(line, `${service} is defined in the same way ${mention(first, report)}, and is taken once`);
    } else report.error(line, `${service} is defined in another way ${mention(first, report)}`);
  }
  return [...firsts.values()].map((draft) => draft.definition);
}
