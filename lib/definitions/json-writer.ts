import { bufferTypeName, fieldTypeName } from "../buffers/type-names.ts";
import type { Parameter, ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import { accessName } from "./spellings.ts";
import type { Member, TableField, View } from "./tables/tables.ts";

/** The JSON form of definitions, which `readDefinitions` reads back unchanged. */
export function definitionsToJson(services: readonly ServiceDefinition[]): string {
  return `${JSON.stringify({ services: services.map(serviceToJson) }, null, 2)}\n`;
}

/** A key that is undefined here is left out of the text. */
export function serviceToJson(service: ServiceDefinition): object {
  return {
    name: service.name,
    package: service.package,
    exported: service.exported,
    inbuf: bufferTypeName(service.inputType),
    outbuf: bufferTypeName(service.outputType),
    errbuf: bufferTypeName(service.errorType),
    inview: service.inputView || undefined,
    outview: service.outputView || undefined,
    errview: service.errorView || undefined,
    target: service.target || undefined,
    description: service.description || undefined,
    params: service.parameters.map(parameterToJson),
  };
}

export function parameterToJson(parameter: Parameter): object {
  return {
    name: parameter.name,
    type: fieldTypeName(parameter.type),
    access: accessName(parameter),
    count: parameter.count,
    requiredCount: parameter.requiredCount || undefined,
    maxBytes: parameter.maxBytes || undefined,
    nullValue: parameter.nullValue,
    view: parameter.view || undefined,
    description: parameter.description || undefined,
    params: parameter.children.length > 0 ? parameter.children.map(parameterToJson) : undefined,
  };
}

/** Shows how field tables and VIEW files were read, when no service came with them. */
export function tablesToJson(fields: readonly TableField[], views: readonly View[]): string {
  const memberToJson = ({ name, fieldName, type, count, maxBytes, nullValue, view }: Member): object => ({
    name,
    field: fieldName || undefined,
    type: fieldTypeName(type),
    count,
    maxBytes: maxBytes || undefined,
    nullValue,
    view: view || undefined,
  });
  const tables = {
    services: [],
    fields: fields.map(({ name, number, type, word }) => ({ name, number, type: fieldTypeName(type) ?? word })),
    views: views.map(({ name, members }) => ({ name, members: members.map(memberToJson) })),
  };
  return `${JSON.stringify(tables, null, 2)}\n`;
}
