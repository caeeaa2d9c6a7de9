import { isNested, quoteName } from "../buffers/field.ts";
import { bufferOf, childrenOf, type Direction, parametersOf } from "../buffers/shape.ts";
import { bufferTypeName, fieldTypeName } from "../buffers/type-names.ts";
import { FieldType } from "../gen/cufflink/v1/buffer.ts";
import type { Parameter, ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import type { Difference } from "../gen/cufflink/v1/repository.ts";

const { BYTE, SHORT, INTEGER, LONG, FLOAT, DOUBLE } = FieldType;

/** The other types that hold every value of a type. */
const WIDER: Partial<Record<FieldType, readonly FieldType[]>> = {
  [BYTE]: [SHORT, INTEGER, LONG, FLOAT, DOUBLE],
  [SHORT]: [INTEGER, LONG, FLOAT, DOUBLE],
  [INTEGER]: [LONG, DOUBLE],
  [FLOAT]: [DOUBLE],
};

type Note = (text: string, breaking: boolean) => void;

/**
 * How a definition changes, with the breaking changes first. One breaks callers if a request that worked would be
 * refused, or if a reply would lack something or hold it in another form.
 */
export function differencesBetween(old: ServiceDefinition, next: ServiceDefinition): Difference[] {
  const differences: Difference[] = [];
  const compare = (label: string, before: string, after: string): void => {
    if (before === after) return;
    differences.push({
      text: `its ${label} changes from ${quoteName(before)} to ${quoteName(after)}`,
      breaking: false,
    });
  };
  if (old.exported !== next.exported) {
    differences.push({
      text: next.exported ? "it becomes exported" : "it is no longer exported",
      breaking: old.exported,
    });
  }
  compare("package", old.package, next.package);
  compare("target", old.target || old.name, next.target || next.name);
  if (old.description !== next.description) differences.push({ text: "its description changes", breaking: false });

  const found = new Map<string, { directions: Direction[]; breaking: boolean }>();
  for (const direction of ["input", "output", "error"] as const) {
    compareBuffers(old, next, direction, (text, breaking) => {
      const earlier = found.get(text);
      found.set(text, {
        directions: [...(earlier?.directions ?? []), direction],
        breaking: breaking || earlier?.breaking === true,
      });
    });
  }
  for (const [text, { directions, breaking }] of found)
    differences.push({ text: `in ${placesOf(directions)}, ${text}`, breaking });
  if (differences.length === 0)
    differences.push({ text: "it changes in a way that no call can tell", breaking: false });
  return differences.sort((one, other) => Number(other.breaking) - Number(one.breaking));
}

function placesOf(directions: readonly Direction[]): string {
  const [input, output, error] = (["input", "output", "error"] as const).map((one) => directions.includes(one));
  const replies = output ? `${error ? "" : "successful "}replies` : error && "failed replies";
  return [input && "requests", replies].filter(Boolean).join(" and ");
}

function compareBuffers(old: ServiceDefinition, next: ServiceDefinition, direction: Direction, note: Note): void {
  const [before, after] = [bufferOf(old, direction), bufferOf(next, direction)];
  if (before.type !== after.type) {
    note(`the buffer changes from ${bufferTypeName(before.type)} to ${bufferTypeName(after.type)}`, true);
  }
  compareViews("the view", before.view, after.view, note);
  compareParameters(parametersOf(old, direction), parametersOf(next, direction), direction, "", note);
}

/** A caller may name the view that it sends, and is refused if the definition names another. */
function compareViews(label: string, before: string, after: string, note: Note): void {
  if (before === after) return;
  note(`${label} changes from ${quoteName(before)} to ${quoteName(after)}`, before !== "" && after !== "");
}

function compareParameters(
  olds: readonly Parameter[],
  nexts: readonly Parameter[],
  direction: Direction,
  prefix: string,
  note: Note,
): void {
  const unmatched = new Map(olds.map((parameter) => [parameter.name, parameter]));
  for (const next of nexts) {
    const path = prefix + next.name;
    const old = unmatched.get(next.name);
    unmatched.delete(next.name);
    if (old === undefined) {
      const isRequired = next.requiredCount > 0;
      note(`${quoteName(path)} is new${isRequired ? " and required" : ""}`, isRequired && direction === "input");
      continue;
    }
    compareParameter(old, next, direction === "input", quoteName(path), note);
    if (isNested(old.type) && isNested(next.type)) {
      compareParameters(childrenOf(old, direction), childrenOf(next, direction), direction, `${path}.`, note);
    }
  }
  for (const name of unmatched.keys()) note(`${quoteName(prefix + name)} is gone`, true);
}

function compareParameter(old: Parameter, next: Parameter, isInput: boolean, name: string, note: Note): void {
  const compare = (label: string, before: unknown, after: unknown, breaking: boolean): void => {
    if (before !== after) note(`the ${label} of ${name} changes from ${before} to ${after}`, breaking);
  };
  const fits = (from: FieldType, into: FieldType): boolean => WIDER[from]?.includes(into) === true;
  // A long reaches callers as a bigint or a string, and every other number as a number.
  const isSafe = isInput ? fits(old.type, next.type) : old.type !== LONG && fits(next.type, old.type);
  compare("type", fieldTypeName(old.type), fieldTypeName(next.type), !isSafe);
  // Requests take a scalar or a list either way.
  compare("count", old.count, next.count, !isInput && (old.count === 1) !== (next.count === 1));
  compare("required count", old.requiredCount, next.requiredCount, isInput === next.requiredCount > old.requiredCount);
  const isTighter = next.maxBytes > 0 && (old.maxBytes === 0 || next.maxBytes < old.maxBytes);
  compare("size", old.maxBytes || "unlimited", next.maxBytes || "unlimited", isTighter);
  const nullOf = ({ nullValue }: Parameter): string => (nullValue === undefined ? "the default" : quoteName(nullValue));
  compare("null value", nullOf(old), nullOf(next), true);
  compareViews(`the view of ${name}`, old.view, next.view, note);
  if (old.description !== next.description) note(`the description of ${name} changes`, false);
}
