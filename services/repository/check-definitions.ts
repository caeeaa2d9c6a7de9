import { setImmediate as nextTurn } from "node:timers/promises";
import { type DefinitionLimits, nameProblem, validateDefinition } from "../../lib/definitions/validate.ts";
import { fault } from "../../lib/errors/cufflink-error.ts";
import type { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";

const DEFINITIONS_PER_TURN = 50;
const MAX_SHOWN_PROBLEMS = 5;

/** Throws "bad-definition" unless every one of them can be stored. */
export async function checkDefinitions(
  definitions: readonly ServiceDefinition[],
  packages: readonly string[],
  limits: DefinitionLimits,
): Promise<void> {
  const shown: string[] = [];
  let count = 0;
  const report = (problem: string): void => {
    count += 1;
    if (count <= MAX_SHOWN_PROBLEMS) shown.push(problem);
  };
  for (const name of packages) {
    const problem = nameProblem(name, limits);
    if (problem !== undefined) report(`the name of a package ${problem}`);
  }
  const names = new Set<string>();
  for (const [index, definition] of definitions.entries()) {
    const problems = validateDefinition(definition, limits);
    problems.forEach(report);
    if (problems.length === 0 && names.has(definition.name)) report(`service ${definition.name} is defined twice`);
    names.add(definition.name);
    if ((index + 1) % DEFINITIONS_PER_TURN === 0) await nextTurn();
  }
  if (count > shown.length) shown.push(`and ${count - shown.length} more`);
  if (count > 0) throw fault("bad-definition", shown.join("; "));
}
