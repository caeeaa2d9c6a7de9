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
  /** The property of the parameter, or else of the service, that has to change. */
  readonly key: Key;
  /** The end of the message, for a form that shows it at that property. */
  readonly problem: string;
}

type Key = keyof ServiceDefinition | keyof Parameter;
type Problem = readonly [key: Key, problem: string];

/** Everything that is wrong with a definition, each as a sentence that names the service. Empty if it is valid. */
export function validateDefinition(definition: ServiceDefinition, limits: DefinitionLimits): string[] {
  return findFlaws(definition, limits).map((flaw) => flaw.message);
}

/** As `validateDefinition`, for a file reader that knows the line of each parameter. */
export function findFlaws(definition: ServiceDefinition, limits: DefinitionLimits): Flaw[] {
  const service = `service ${quoteName(definition.name)}`;
  const problems = [...serviceProblems(definition, limits), ...bufferProblems(definition)];
  const flaws: Flaw[] = problems.map(([key, problem]) => ({
    message: `${service}: ${problem}`,
    parameter: undefined,
    key,
    problem,
  }));

  const visit = (parameters: readonly Parameter[], prefix: string, depth: number): void => {
    const namesakes = new Map<string, Parameter[]>();
    for (const parameter of parameters) {
      const path = prefix + parameter.name;
      const found = parameterProblems(parameter, limits);
      const earlier = namesakes.get(parameter.name) ?? [];
      if (earlier.some((other) => clash(other, parameter))) found.push(["name", "it is defined twice"]);
      else namesakes.set(parameter.name, [...earlier, parameter]);
      const isTooDeep = isNested(parameter.type) && depth >= limits.maxDepth;
      if (isTooDeep) found.push(["type", `it passes the limit of ${limits.maxDepth} nested buffers`]);
      for (const [key, problem] of found) {
        flaws.push({ message: `${service}, parameter ${quoteName(path)}: ${problem}`, parameter, key, problem });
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

const NAMES = {
  name: "name",
  package: "package",
  target: "target",
  inputView: "input view",
  outputView: "output view",
  errorView: "error view",
} as const;

function serviceProblems(definition: ServiceDefinition, limits: DefinitionLimits): Problem[] {
  const problems: Problem[] = [];
  for (const key of Object.keys(NAMES) as (keyof typeof NAMES)[]) {
    if (definition[key] === "" && key !== "name" && key !== "package") continue;
    const problem = nameProblem(definition[key], limits);
    if (problem !== undefined) problems.push([key, `its ${NAMES[key]} ${problem}`]);
  }
  const dotted = (["name", "target"] as const).find((key) => definition[key].startsWith("."));
  if (dotted !== undefined) problems.push([dotted, "names that begin with a dot are the system's"]);
  if (!isStorable(definition.description)) problems.push(["description", `its description ${UNSTORABLE}`]);
  return problems;
}

function bufferProblems(definition: ServiceDefinition): Problem[] {
  const problems: Problem[] = [];
  const hasOwnErrors =
    definition.errorType !== BufferType.UNSPECIFIED || definition.parameters.some((p) => p.error && !p.output);
  const directions: Direction[] = hasOwnErrors ? ["input", "output", "error"] : ["input", "output"];
  for (const direction of directions) {
    const { type } = bufferOf(definition, direction);
    const typeName = bufferTypeName(type);
    if (typeName === undefined) problems.push([`${direction}Type`, `its ${direction} buffer has no known type`]);
    const sole = soleType(type);
    if (sole === undefined) continue;
    const parameters = parametersOf(definition, direction);
    if (parameters.length > 1 || parameters[0]?.type !== sole) {
      problems.push([
        `${direction}Type`,
        `its ${direction} buffer is ${typeName}, which takes one parameter, of type ${fieldTypeName(sole)}`,
      ]);
    }
  }
  return problems;
}

function parameterProblems(parameter: Parameter, limits: DefinitionLimits): Problem[] {
  const { name, type, view } = parameter;
  const problems: Problem[] = [];
  const badName = nameProblem(name, limits);
  if (badName !== undefined) problems.push(["name", `its name ${badName}`]);
  const badView = view === "" ? undefined : nameProblem(view, limits);
  if (badView !== undefined) problems.push(["view", `its view ${badView}`]);
  if (fieldTypeName(type) === undefined) problems.push(["type", "it has no known type"]);
  else if (!isNested(type) && parameter.children.length > 0)
    problems.push(["type", "only fml32 and view32 have members"]);
  const isCount = (n: number): boolean => Number.isInteger(n) && n >= 0 && n <= MAX_COUNT;
  const badCount = (["count", "requiredCount", "maxBytes"] as const).find((key) => !isCount(parameter[key]));
  if (badCount !== undefined)
    problems.push([badCount, `its counts and its size must be whole numbers from 0 to ${MAX_COUNT}`]);
  if (!isStorable(parameter.description)) problems.push(["description", `its description ${UNSTORABLE}`]);
  const badNull = nullValueProblem(parameter);
  if (badNull !== undefined) problems.push(["nullValue", `its null value ${badNull}`]);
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
