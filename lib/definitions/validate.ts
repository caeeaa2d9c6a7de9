import { isNested, quoteName } from "../buffers/field.ts";
import { isLongerThan, nullValueOf } from "../buffers/member-values.ts";
import { bufferOf, type Direction, parametersOf, soleType } from "../buffers/shape.ts";
import { bufferTypeName, fieldTypeName } from "../buffers/type-names.ts";
import { BufferType } from "../gen/cufflink/v1/buffer.ts";
import type { Parameter, ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import type { Limits } from "../limits/defaults.ts";
import { MAX_COUNT } from "./spellings.ts";

export type DefinitionLimits = Pick<Limits, "maxNameLength" | "maxDepth">;

export interface Flaw {
  /** Names the service, and the parameter if there is one. */
  readonly message: string;
  readonly parameter: Parameter | undefined;
}

/** Everything that is wrong with a definition, each as a sentence that names the service. Empty if it is valid. */
export function validateDefinition(definition: ServiceDefinition, limits: DefinitionLimits): string[] {
  return findFlaws(definition, limits).map((flaw) => flaw.message);
}

/** As `validateDefinition`, for a file reader that knows the line of each parameter. */
export function findFlaws(definition: ServiceDefinition, limits: DefinitionLimits): Flaw[] {
  const service = `service ${quoteName(definition.name)}`;
  const problems = [...serviceProblems(definition, limits), ...bufferProblems(definition)];
  const flaws: Flaw[] = problems.map((problem) => ({ message: `${service}: ${problem}`, parameter: undefined }));

  const visit = (parameters: readonly Parameter[], prefix: string, depth: number): void => {
    const namesakes = new Map<string, Parameter[]>();
    for (const parameter of parameters) {
      const path = prefix + parameter.name;
      const found = parameterProblems(parameter, limits);
      const earlier = namesakes.get(parameter.name) ?? [];
      if (earlier.some((other) => clash(other, parameter))) found.push("it is defined twice");
      else namesakes.set(parameter.name, [...earlier, parameter]);
      const isTooDeep = isNested(parameter.type) && depth >= limits.maxDepth;
      if (isTooDeep) found.push(`it passes the limit of ${limits.maxDepth} nested buffers`);
      for (const problem of found) {
        flaws.push({ message: `${service}, parameter ${quoteName(path)}: ${problem}`, parameter });
      }
      if (isNested(parameter.type) && !isTooDeep) visit(parameter.children, `${path}.`, depth + 1);
    }
  };
  visit(definition.parameters, "", 1);
  return flaws;
}

/** What is wrong with the name of a service, package, view or field, as the end of a sentence. */
export function nameProblem(name: string, limits: Pick<Limits, "maxNameLength">): string | undefined {
  if (name === "") return "is empty";
  if (name.length > limits.maxNameLength) return `passes the limit of ${limits.maxNameLength} characters`;
  if (/[\p{Cc}\p{Cs}]/u.test(name)) return "has a control character or half of a surrogate pair";
  return name === name.trim() ? undefined : "begins or ends with a blank";
}

function serviceProblems(definition: ServiceDefinition, limits: DefinitionLimits): string[] {
  const { name, target, inputView, outputView, errorView } = definition;
  const optional = { target, "input view": inputView, "output view": outputView, "error view": errorView };
  const names: [string, string][] = [
    ["name", name],
    ["package", definition.package],
    ...Object.entries(optional).filter(([, value]) => value !== ""),
  ];
  const problems: string[] = [];
  for (const [label, value] of names) {
    const problem = nameProblem(value, limits);
    if (problem !== undefined) problems.push(`its ${label} ${problem}`);
  }
  if (name.startsWith(".") || target.startsWith(".")) problems.push("names that begin with a dot are the system's");
  if (!isStorable(definition.description)) problems.push(`its description ${UNSTORABLE}`);
  return problems;
}

function bufferProblems(definition: ServiceDefinition): string[] {
  const problems: string[] = [];
  const hasOwnErrors =
    definition.errorType !== BufferType.UNSPECIFIED || definition.parameters.some((p) => p.error && !p.output);
  const directions: Direction[] = hasOwnErrors ? ["input", "output", "error"] : ["input", "output"];
  for (const direction of directions) {
    const { type } = bufferOf(definition, direction);
    const typeName = bufferTypeName(type);
    if (typeName === undefined) problems.push(`its ${direction} buffer has no known type`);
    const sole = soleType(type);
    if (sole === undefined) continue;
    const parameters = parametersOf(definition, direction);
    if (parameters.length > 1 || parameters[0]?.type !== sole) {
      problems.push(
        `its ${direction} buffer is ${typeName}, which takes one parameter, of type ${fieldTypeName(sole)}`,
      );
    }
  }
  return problems;
}

function parameterProblems(parameter: Parameter, limits: DefinitionLimits): string[] {
  const { name, type, view, count, requiredCount, maxBytes } = parameter;
  const problems: string[] = [];
  const badName = nameProblem(name, limits);
  if (badName !== undefined) problems.push(`its name ${badName}`);
  const badView = view === "" ? undefined : nameProblem(view, limits);
  if (badView !== undefined) problems.push(`its view ${badView}`);
  if (fieldTypeName(type) === undefined) problems.push("it has no known type");
  else if (!isNested(type) && parameter.children.length > 0) problems.push("only fml32 and view32 have members");
  if (![count, requiredCount, maxBytes].every((n) => Number.isInteger(n) && n >= 0 && n <= MAX_COUNT)) {
    problems.push(`its counts and its size must be whole numbers from 0 to ${MAX_COUNT}`);
  }
  if (!isStorable(parameter.description)) problems.push(`its description ${UNSTORABLE}`);
  const badNull = nullValueProblem(parameter);
  if (badNull !== undefined) problems.push(`its null value ${badNull}`);
  return problems;
}

function nullValueProblem({ type, nullValue, maxBytes }: Parameter): string | undefined {
  if (nullValue === undefined) return undefined;
  if (!isStorable(nullValue)) return UNSTORABLE;
  const value = nullValueOf(type, nullValue);
  if (value === undefined) return "does not fit its type";
  const isSized = typeof value === "string" || value instanceof Uint8Array;
  return isSized && maxBytes > 0 && isLongerThan(value, maxBytes) ? `is longer than its ${maxBytes} bytes` : undefined;
}

/** A name may stand for one parameter in requests and for another in replies. */
function clash(one: Parameter, other: Parameter): boolean {
  const inReplies = (parameter: Parameter): boolean => parameter.output || parameter.error;
  const onlyIn = (parameter: Parameter): boolean => parameter.input && !inReplies(parameter);
  const onlyOut = (parameter: Parameter): boolean => !parameter.input && inReplies(parameter);
  return !((onlyIn(one) && onlyOut(other)) || (onlyOut(one) && onlyIn(other)));
}

const UNSTORABLE = "has a NUL character or half of a surrogate pair";

function isStorable(text: string): boolean {
  return !text.includes("\0") && text.isWellFormed();
}
