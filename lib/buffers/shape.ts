import { BufferType, FieldType } from "../gen/cufflink/v1/buffer.ts";
import type { Parameter, ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import { isNested, type WireValue } from "./field.ts";
import { nullValueOf } from "./member-values.ts";

/** A request, the reply of a call that succeeded, or that of one that failed. */
export type Direction = "input" | "output" | "error";

/** What one buffer may hold, in one direction. */
export interface Shape {
  readonly direction: Direction;
  readonly type: BufferType;
  readonly view: string;
  readonly members: ReadonlyMap<string, Member>;
  /** The members whose absence matters: it is an error, or they are filled in. */
  readonly expected: readonly Member[];
  /** With those of the other directions, to tell a misplaced field from an unknown one. */
  readonly parameters: readonly Parameter[];
}

export interface Member {
  readonly name: string;
  readonly path: string;
  readonly type: FieldType;
  readonly isList: boolean;
  readonly requiredCount: number;
  readonly maxBytes: number;
  readonly description: string;
  /** What it holds when absent from a fixed record. */
  readonly nullValue: WireValue | undefined;
  /** That of a nested buffer. */
  readonly shape: Shape | undefined;
  /** The checker's mark of the last buffer that had this member, which saves a set for each buffer. */
  seenIn: number;
}

export function isView(type: BufferType): boolean {
  return type === BufferType.VIEW || type === BufferType.VIEW32;
}

/** The type of the one value of a STRING or CARRAY buffer. Undefined for the buffers that have fields. */
export function soleType(type: BufferType): FieldType | undefined {
  if (type === BufferType.STRING) return FieldType.STRING;
  return type === BufferType.CARRAY ? FieldType.CARRAY : undefined;
}

export function bufferOf(definition: ServiceDefinition, direction: Direction): { type: BufferType; view: string } {
  if (direction === "input") return { type: definition.inputType, view: definition.inputView };
  const output = { type: definition.outputType, view: definition.outputView };
  if (direction === "output") return output;
  const type = definition.errorType === BufferType.UNSPECIFIED ? output.type : definition.errorType;
  return { type, view: definition.errorView || (type === output.type ? output.view : "") };
}

/** The parameters of one direction. A STRING or CARRAY buffer that has none gets one, named as the buffer is. */
export function parametersOf(definition: ServiceDefinition, direction: Direction): Parameter[] {
  const { type } = bufferOf(definition, direction);
  const sole = soleType(type);
  if (sole === undefined) return definition.parameters.filter((parameter) => travels(parameter, direction));
  const own = definition.parameters.filter((parameter) => parameter[direction]);
  if (own.length > 0) return own;
  if (direction === "error" && type === definition.outputType) return parametersOf(definition, "output");
  const name = sole === FieldType.STRING ? "STRING" : "CARRAY";
  const access = { input: false, output: false, error: false, [direction]: true };
  return [
    { name, type: sole, ...access, count: 1, requiredCount: 0, maxBytes: 0, children: [], view: "", description: "" },
  ];
}

/** The members of a nested buffer in one direction. When none states an access, all go where their parent goes. */
export function childrenOf(parent: Parameter, direction: Direction): Parameter[] {
  const stated = parent.children.some((child) => child.input || child.output || child.error);
  return stated ? parent.children.filter((child) => travels(child, direction)) : parent.children;
}

export function shapeOf(definition: ServiceDefinition, direction: Direction): Shape {
  const head = { direction, ...bufferOf(definition, direction), parameters: definition.parameters };
  return withMembers(head, parametersOf(definition, direction), "");
}

/** Why a shape has no member of this name. */
export function strangerProblem(shape: Shape, name: string): string {
  if (shape.parameters.some((parameter) => parameter.name === name)) {
    const place = { input: "a request", output: "a successful reply", error: "a failed reply" }[shape.direction];
    return `is not allowed in ${place}`;
  }
  const meant = [...shape.members.keys()].find(
    (known) => known.length === name.length && known.toUpperCase() === name.toUpperCase(),
  );
  return `is not in the service's definition${meant === undefined ? "" : `, which has ${meant}`}`;
}

function travels(parameter: Parameter, direction: Direction): boolean {
  return parameter[direction] || (direction === "error" && parameter.output);
}

type ShapeHead = Omit<Shape, "members" | "expected">;

function withMembers(head: ShapeHead, parameters: readonly Parameter[], prefix: string): Shape {
  const members = parameters.map((parameter) => memberOf(parameter, head, prefix + parameter.name));
  return {
    ...head,
    members: new Map(members.map((member) => [member.name, member])),
    expected: members.filter((member) => member.requiredCount > 0 || member.nullValue !== undefined),
  };
}

function memberOf(parameter: Parameter, owner: ShapeHead, path: string): Member {
  const { name, type, maxBytes, description } = parameter;
  const { direction } = owner;
  const isFixed = isView(owner.type) || soleType(owner.type) !== undefined;
  // A service that fails owes none of its ordinary output.
  const requiredCount = direction === "error" && !parameter.error ? 0 : parameter.requiredCount;
  let shape: Shape | undefined;
  let nullValue: WireValue | undefined;
  if (isNested(type)) {
    const nestedType = type === FieldType.VIEW32 ? BufferType.VIEW32 : BufferType.FML32;
    const head = { direction, type: nestedType, view: parameter.view, parameters: parameter.children };
    shape = withMembers(head, childrenOf(parameter, direction), `${path}.`);
    if (isFixed) nullValue = { type: nestedType, view: parameter.view, fields: [] };
  } else if (isFixed) nullValue = nullValueOf(type, parameter.nullValue);
  const isList = parameter.count !== 1;
  return { name, path, type, isList, requiredCount, maxBytes, description, nullValue, shape, seenIn: 0 };
}
