import { quoteName } from "../../buffers/field.ts";
import { bufferTypeName, fieldTypeName } from "../../buffers/type-names.ts";
import { fault } from "../../errors/cufflink-error.ts";
import type { Parameter, ServiceDefinition } from "../../gen/cufflink/v1/definition.ts";
import { isSame } from "../equality.ts";
import { Report } from "../report.ts";
import { accessName } from "../spellings.ts";
import { writeNullValue } from "../tables/null-value.ts";
import type { Key } from "./keys.ts";
import { PACKAGE_MARK } from "./lines.ts";
import { readMetadata } from "./reader.ts";

/** Stored definitions have passed the repository's own limits. */
const NO_LIMITS = { maxDepth: Number.POSITIVE_INFINITY, maxNameLength: Number.POSITIVE_INFINITY };

/**
 * A bulk file that reads back as the same definitions. It has the keywords of a metadata file only where a
 * definition needs them. Throws for a definition that lines of keywords cannot hold.
 */
export function definitionsToBulk(services: readonly ServiceDefinition[]): string {
  const texts = services.map((service, index) => {
    const mark = `${PACKAGE_MARK}${service.package}\n\n`;
    const text = serviceText(service);
    const [draft] = readMetadata(mark + text, new Report(""), NO_LIMITS);
    if (
      draft === undefined ||
      draft.report.errorCount > 0 ||
      text.includes("\r") ||
      !isSame(draft.definition, service)
    ) {
      const causes = "such as a blank in a name or a line break in a description";
      throw fault("bad-definition", `service ${quoteName(service.name)} has what only JSON can hold, ${causes}`);
    }
    return service.package === services[index - 1]?.package ? text : mark + text;
  });
  return texts.join("\n");
}

function serviceText(service: ServiceDefinition): string {
  const head = linesOf({
    service: service.name,
    tuxservice: service.target,
    export: String(service.exported),
    inbuf: bufferTypeName(service.inputType),
    outbuf: bufferTypeName(service.outputType),
    errbuf: bufferTypeName(service.errorType),
    inview: service.inputView,
    outview: service.outputView,
    errview: service.errorView,
    svcdescription: escaped(service.description),
  });
  return head + service.parameters.map(parameterText).join("");
}

function parameterText(parameter: Parameter): string {
  const { type, nullValue, children } = parameter;
  const head = linesOf({
    param: parameter.name,
    type: fieldTypeName(type),
    subtype: parameter.view,
    access: accessName(parameter),
    count: parameter.count === 1 ? "" : String(parameter.count),
    requiredcount: String(parameter.requiredCount || ""),
    size: String(parameter.maxBytes || ""),
    vnull: nullValue === undefined ? "" : writeNullValue(nullValue, type),
    paramdescription: escaped(parameter.description),
  });
  return children.length === 0 ? head : `${head}(\n${children.map(parameterText).join("")})\n`;
}

function linesOf(values: Partial<Record<Key, string | undefined>>): string {
  return Object.entries(values)
    .map(([key, value]) => (value ? `${key}=${value}\n` : ""))
    .join("");
}

function escaped(text: string): string {
  return text.replaceAll("\\", "\\\\");
}
