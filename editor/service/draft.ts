import type { Parameter, ServiceDefinition } from "cufflink/client";
import { findFlaws } from "../../lib/definitions/validate.ts";
import { BufferType, FieldType } from "../../lib/gen/cufflink/v1/buffer.ts";
import { defaultLimits } from "../../lib/limits/defaults.ts";
import { sentence } from "../ui/format.ts";

/** A symbol, which neither a comparison nor the wire sees. */
export const KEY = Symbol("key");

/** A parameter in a form. Its key stays while its name and its place change. */
export interface DraftParameter extends Parameter {
  readonly [KEY]: number;
  children: DraftParameter[];
}

export interface Draft extends ServiceDefinition {
  parameters: DraftParameter[];
}

/** What is wrong, by the name of the property. */
export type Problems = Readonly<Partial<Record<keyof ServiceDefinition | keyof Parameter, string>>>;

export interface DraftProblems {
  readonly count: number;
  readonly service: Problems;
  readonly parameters: ReadonlyMap<Parameter, Problems>;
}

let lastKey = 0;

function keyed(parameter: Parameter): DraftParameter {
  return { ...parameter, [KEY]: ++lastKey, children: parameter.children.map(keyed) };
}

export function draftOf(definition: ServiceDefinition): Draft {
  return { ...definition, parameters: definition.parameters.map(keyed) };
}

export function blankService(packageName: string): ServiceDefinition {
  const buffers = { inputType: BufferType.FML32, outputType: BufferType.FML32, errorType: BufferType.UNSPECIFIED };
  const views = { inputView: "", outputView: "", errorView: "" };
  return {
    name: "",
    package: packageName,
    exported: false,
    ...buffers,
    ...views,
    parameters: [],
    target: "",
    description: "",
  };
}

export function blankParameter(): DraftParameter {
  const access = { input: true, output: true, error: false };
  const sizes = { count: 1, requiredCount: 0, maxBytes: 0 };
  return keyed({ name: "", type: FieldType.STRING, ...access, ...sizes, children: [], view: "", description: "" });
}

/** The repository's own checks, each at its field. */
export function problemsOf(draft: Draft, nameIsTaken: boolean): DraftProblems {
  const flaws = findFlaws(draft, defaultLimits);
  if (nameIsTaken)
    flaws.push({ key: "name", problem: "another service has this name", message: "", parameter: undefined });
  let service: Problems = {};
  const parameters = new Map<Parameter, Problems>();
  for (const { parameter, key, problem } of flaws) {
    if (parameter === undefined) service = { [key]: sentence(problem), ...service };
    else parameters.set(parameter, { [key]: sentence(problem), ...parameters.get(parameter) });
  }
  return { count: flaws.length, service, parameters };
}
