import type { Parameter, ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import { parameterToJson, serviceToJson } from "./json-writer.ts";

// The JSON form holds all of a definition, with its keys in one order.

export function isSameService(one: ServiceDefinition, other: ServiceDefinition): boolean {
  return JSON.stringify(serviceToJson(one)) === JSON.stringify(serviceToJson(other));
}

export function isSameParameter(one: Parameter, other: Parameter): boolean {
  return JSON.stringify(parameterToJson(one)) === JSON.stringify(parameterToJson(other));
}
