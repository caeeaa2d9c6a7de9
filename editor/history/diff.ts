import type { Parameter, ServiceDefinition } from "cufflink/client";
import { parameterToJson, serviceToJson } from "../../lib/definitions/json-writer.ts";
import { byIdentity } from "../service/merge.ts";

export interface DiffLine {
  readonly sign: "-" | "+";
  readonly text: string;
}

/** The lines that differ, in the words of the JSON form: one for each property, and one for each parameter. */
export function diff(before: ServiceDefinition | undefined, after: ServiceDefinition | undefined): DiffLine[] {
  const properties = (service: ServiceDefinition | undefined): Map<string, string> =>
    new Map(service && wordsOf(serviceToJson({ ...service, parameters: [] })));
  const [old, next] = [properties(before), properties(after)];
  return [
    ...[...new Set([...old.keys(), ...next.keys()])].flatMap((key) => changed(old.get(key), next.get(key))),
    ...diffLists(before?.parameters ?? [], after?.parameters ?? [], ""),
  ];
}

function wordsOf(json: object): [key: string, text: string][] {
  return Object.entries(json)
    .filter(([key, value]) => value !== undefined && key !== "params")
    .map(([key, value]) => [key, `${key}=${/^[\w.-]+$/.test(value) ? value : JSON.stringify(value)}`]);
}

function changed(old: string | undefined, next: string | undefined): DiffLine[] {
  if (old === next) return [];
  const lines = [
    { sign: "-", text: old },
    { sign: "+", text: next },
  ];
  return lines.filter((line): line is DiffLine => line.text !== undefined);
}

function diffLists(before: readonly Parameter[], after: readonly Parameter[], prefix: string): DiffLine[] {
  const [old, next] = [byIdentity(before), byIdentity(after)];
  const lineOf = (parameter: Parameter | undefined): string | undefined =>
    parameter &&
    `param ${wordsOf(parameterToJson({ ...parameter, name: prefix + parameter.name, children: [] }))
      .map(([, text]) => text)
      .join(" ")}`;
  const orderOf = (side: typeof old, other: typeof old): string =>
    `order ${[...side].flatMap(([identity, { name }]) => (other.has(identity) ? prefix + name : [])).join(", ")}`;
  const lines = [...new Set([...old.keys(), ...next.keys()])].flatMap((identity) => {
    const [was, is] = [old.get(identity), next.get(identity)];
    const members = diffLists(was?.children ?? [], is?.children ?? [], `${prefix}${(is ?? was)?.name}.`);
    return [...changed(lineOf(was), lineOf(is)), ...members];
  });
  return [...lines, ...changed(orderOf(old, next), orderOf(next, old))];
}
