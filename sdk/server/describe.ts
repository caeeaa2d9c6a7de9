import { BufferType, FieldType } from "../../lib/gen/cufflink/v1/buffer.ts";
import type { Parameter, ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import type { Offer, Range } from "../../lib/gen/cufflink/v1/repository.ts";
import type { RouteRange, Service } from "./service.ts";
import { compileShape, type FieldRule } from "./shape.ts";

type Direction = "input" | "output" | "error";

export function offerOf({ name, options }: Service, resource: string): Offer {
  const { route, autotran = false, idempotent = false } = options;
  return {
    service: name,
    resource,
    route: route && { field: route.field, ranges: route.ranges.map(rangeOf) },
    autotran,
    idempotent,
  };
}

function rangeOf([min, max]: RouteRange): Range {
  const isOpen = (bound: RouteRange[number], infinity: number): boolean => (bound ?? infinity) === infinity;
  return {
    min: isOpen(min, -Infinity) ? undefined : String(min),
    max: isOpen(max, Infinity) ? undefined : String(max),
  };
}

/** The definition that a service's shapes stand for. */
export function definitionOf(service: Service, packageName: string): ServiceDefinition {
  const { name, options } = service;
  const parameters: Parameter[] = [];
  addParameters(parameters, service.inputRules, "input", name);
  addParameters(parameters, service.outputRules, "output", name);
  addParameters(parameters, compileShape(options.failure ?? {}, `${name}.failure`), "error", name);
  const type = BufferType[options.buffer ?? "FML32"];
  return {
    name,
    package: packageName,
    exported: options.exported ?? true,
    inputType: type,
    outputType: type,
    errorType: BufferType.UNSPECIFIED,
    inputView: "",
    outputView: "",
    errorView: "",
    parameters,
    target: "",
    description: options.description ?? "",
  };
}

function addParameters(parameters: Parameter[], rules: readonly FieldRule[], direction: Direction, path: string): void {
  for (const rule of rules) {
    const fresh = parameterOf(rule);
    const parameter = parameters.find(({ name }) => name === rule.name) ?? fresh;
    if (parameter.type !== fresh.type) {
      throw new TypeError(`${path}.${rule.name} has two types, and a definition gives a field only one`);
    }
    if (parameter === fresh) parameters.push(fresh);
    parameter[direction] = true;
    if (rule.occurs === "list") parameter.count = 0;
    // A required count binds every buffer that may hold the field, those of failed calls included.
    parameter.requiredCount = rule.occurs === "once" && direction === "input" ? 1 : 0;
    addParameters(parameter.children, rule.members, direction, `${path}.${rule.name}`);
  }
}

function parameterOf({ name, type }: FieldRule): Parameter {
  return {
    name,
    type: type === "buffer" ? FieldType.FML32 : FieldType[type.toUpperCase() as Uppercase<typeof type>],
    input: false,
    output: false,
    error: false,
    count: 1,
    requiredCount: 0,
    maxBytes: 0,
    children: [],
    view: "",
    description: "",
  };
}
