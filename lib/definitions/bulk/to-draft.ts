import { isNested, quoteName } from "../../buffers/field.ts";
import { BufferType, FieldType } from "../../gen/cufflink/v1/buffer.ts";
import type { Parameter, ServiceDefinition } from "../../gen/cufflink/v1/definition.ts";
import type { Draft } from "../draft.ts";
import type { Report } from "../report.ts";
import { type Access, accessSpellings, flagSpellings } from "../spellings.ts";
import { readNullValue } from "../tables/null-value.ts";
import { isSized } from "../tables/tables.ts";
import type { Block } from "./blocks.ts";
import { Values } from "./values.ts";

const INPUT: Access = { input: true, output: false, error: false };

/** Gives meaning to a service's keywords. Undefined for a service that is skipped. */
export function draftOf(block: Block, packageName: string, report: Report): Draft | undefined {
  const { line } = block;
  if (block.name.startsWith(".")) {
    report.warning(line, `service ${quoteName(block.name)} is Jolt's own, so it is skipped`);
    return undefined;
  }
  const values = new Values(block, report);
  const name = values.ownName();
  if (!block.entries.has("inbuf")) report.error(line, `service ${quoteName(name)} has no inbuf`);
  const parameterLines = new Map<Parameter, number>();
  const parameters = parametersOf(block, undefined, parameterLines, report);
  const inputType = values.buffer("inbuf", parameters, "input") ?? BufferType.FML32;
  const target = values.name("tuxservice");
  const definition: ServiceDefinition = {
    name,
    package: packageName,
    exported: values.word("export", flagSpellings) ?? false,
    inputType,
    outputType: block.entries.has("outbuf")
      ? (values.buffer("outbuf", parameters, "output") ?? BufferType.FML32)
      : inputType,
    errorType: values.buffer("errbuf", parameters, "error") ?? BufferType.UNSPECIFIED,
    inputView: values.name("inview"),
    outputView: values.name("outview"),
    errorView: values.name("errview"),
    parameters,
    target: target === name ? "" : target,
    description: values.text("svcdescription"),
  };
  values.expect("servicetype", "service", "every service takes a request and gives a reply");
  values.expect("servicemode", "tuxedo", "every service is offered by an app server");
  return { definition, report, line, parameterLines };
}

function parametersOf(
  owner: Block,
  inherited: Access | undefined,
  lines: Map<Parameter, number>,
  report: Report,
): Parameter[] {
  const parameters: Parameter[] = [];
  for (const block of owner.parameters) {
    const { entries, line } = block;
    const values = new Values(block, report);
    const name = values.ownName();
    if (entries.get("type")?.value.toLowerCase() === "ptr") {
      report.warning(line, `parameter ${quoteName(name)} is a pointer, which cannot travel, so it is skipped`);
      continue;
    }
    if (!entries.has("access") && inherited === undefined) {
      report.warning(line, `parameter ${quoteName(name)} has no access, so it is taken as in`);
    }
    const errorsBefore = report.errorCount;
    const type = values.type() ?? FieldType.UNSPECIFIED;
    const access = values.word("access", accessSpellings) ?? inherited ?? INPUT;
    const mayBe = (is: (type: FieldType) => boolean): boolean => type === FieldType.UNSPECIFIED || is(type);
    const maxBytes = values.onlyIf(mayBe(isSized), "size", "a string or a carray") ? (values.count("size") ?? 0) : 0;
    const parameter: Parameter = {
      name,
      type,
      input: access.input,
      output: access.output,
      error: access.error,
      count: values.count("count") ?? 1,
      requiredCount: values.count("requiredcount") ?? 0,
      maxBytes,
      children: parametersOf(block, access, lines, report),
      view: values.onlyIf(mayBe(isNested), "subtype", "a nested buffer") ? values.name("subtype") : "",
      description: values.text("paramdescription"),
    };
    const nulled = entries.get("vnull");
    if (nulled !== undefined && type !== FieldType.UNSPECIFIED) {
      parameter.nullValue = readNullValue(nulled.value, { type, maxBytes }, { report, line: nulled.line });
    }
    if (report.errorCount > errorsBefore) continue;
    parameters.push(parameter);
    lines.set(parameter, line);
  }
  return parameters;
}
