import type { Parameter, ServiceDefinition } from "cufflink/client";
import { isSame } from "../../lib/definitions/equality.ts";

/** Their version with my changes to the base made again. Where both changed the same property, mine stands. */
export function merge(base: ServiceDefinition, mine: ServiceDefinition, theirs: ServiceDefinition): ServiceDefinition {
  return {
    ...mergeProperties(base, mine, theirs),
    parameters: mergeLists(base.parameters, mine.parameters, theirs.parameters),
  };
}

function mergeProperties<Thing extends object>(base: Thing, mine: Thing, theirs: Thing): Thing {
  const keys = Object.keys({ ...base, ...mine }) as (keyof Thing)[];
  return {
    ...theirs,
    ...Object.fromEntries(keys.filter((key) => mine[key] !== base[key]).map((key) => [key, mine[key]])),
  };
}

/** One name may stand for two parameters, which their order then tells apart. */
export function byIdentity(parameters: readonly Parameter[]): Map<string, Parameter> {
  const found = new Map<string, Parameter>();
  for (const parameter of parameters) {
    let identity = parameter.name;
    while (found.has(identity)) identity += "\0";
    found.set(identity, parameter);
  }
  return found;
}

function mergeLists(
  baseList: readonly Parameter[],
  myList: readonly Parameter[],
  theirList: readonly Parameter[],
): Parameter[] {
  const [base, mine, theirs] = [byIdentity(baseList), byIdentity(myList), byIdentity(theirList)];
  const keptOrder = (side: Map<string, Parameter>, other: Map<string, Parameter>): string =>
    JSON.stringify([...side.keys()].filter((identity) => other.has(identity)));
  const iReordered = keptOrder(mine, base) !== keptOrder(base, mine);
  const order = new Set(iReordered ? [...mine.keys(), ...theirs.keys()] : [...theirs.keys(), ...mine.keys()]);
  return [...order].flatMap((identity) => {
    const [old, my, their] = [base.get(identity), mine.get(identity), theirs.get(identity)];
    if (old === undefined) return my ?? their ?? [];
    if (my === undefined) return [];
    if (their === undefined) return isSame(old, my) ? [] : my;
    return { ...mergeProperties(old, my, their), children: mergeLists(old.children, my.children, their.children) };
  });
}
