import { type Direction, type Member, type Shape, shapeOf } from "../buffers/shape.ts";
import { FieldType } from "../gen/cufflink/v1/buffer.ts";
import type { ServiceDefinition } from "../gen/cufflink/v1/definition.ts";

/** The handler fills in a fixed record, so its receiver can count on more than its sender must give. */
type Side = "sender" | "receiver";

const PARTS: readonly (readonly [name: string, Direction, Side])[] = [
  ["input", "input", "sender"],
  ["output", "output", "receiver"],
  ["failure", "error", "receiver"],
  ["serverInput", "input", "receiver"],
  ["serverOutput", "output", "sender"],
];

const INHERITED = new Set(Object.getOwnPropertyNames(Object.prototype).filter((name) => !name.startsWith("__")));

/** TypeScript that makes the client and the server library check names, fields and types. */
export function definitionsToTypeScript(services: readonly ServiceDefinition[]): string {
  const sorted = services.toSorted((one, other) => (one.name < other.name ? -1 : 1));
  return [
    "// Written by `cufflink types`. Run it again when a definition changes.",
    "export {};",
    "",
    "declare global {",
    ...indent(block("interface CufflinkServices ", sorted.flatMap(serviceLines), "")),
    ...indent(block("interface CufflinkTargets ", targetLines(sorted), "")),
    "}\n",
  ].join("\n");
}

function serviceLines(service: ServiceDefinition): string[] {
  const parts = PARTS.flatMap(([name, direction, side]) =>
    block(`${name}: `, fieldLines(shapeOf(service, direction), side), ";"),
  );
  return [...comment(service.description), ...block(`${literal(service.name)}: `, parts, ";")];
}

/** Aliases of one target may differ, and its server must be ready for each. */
function targetLines(services: readonly ServiceDefinition[]): string[] {
  const names = new Set(services.map(({ name }) => name));
  const aliases = new Map<string, string[]>();
  for (const { name, target } of services.filter(({ target }) => target !== "" && !names.has(target))) {
    aliases.set(target, [...(aliases.get(target) ?? []), literal(name)]);
  }
  return [...aliases].map(([target, all]) => `${literal(target)}: CufflinkServices[${all.join(" | ")}];`);
}

function fieldLines({ members }: Shape, side: Side): string[] {
  // A sender could put anything in `{}`.
  if (members.size === 0 && side === "sender") return ["[field: string]: never;"];
  return [...members.values()].flatMap((member) => [...comment(member.description), ...memberLines(member, side)]);
}

function memberLines(member: Member, side: Side): string[] {
  const { name, isList, shape } = member;
  const isCertain = member.requiredCount > 0 || (side === "receiver" && member.nullValue !== undefined);
  const head = `${literal(name)}${isCertain ? "" : "?"}: ${isList && side === "sender" ? "readonly " : ""}`;
  // An object that lacks a field named toString still has the method.
  const inherited = !isCertain && INHERITED.has(name) ? ` | Object[${literal(name)}]` : "";
  const tail = `${isList ? "[]" : ""}${inherited};`;
  return shape === undefined ? [head + valueType(member.type) + tail] : block(head, fieldLines(shape, side), tail);
}

function valueType(type: FieldType): string {
  if (type === FieldType.STRING) return "string";
  if (type === FieldType.CARRAY) return "Uint8Array";
  return type === FieldType.LONG ? "bigint" : "number";
}

function block(head: string, lines: readonly string[], tail: string): string[] {
  return lines.length === 0 ? [`${head}{}${tail}`] : [`${head}{`, ...indent(lines), `}${tail}`];
}

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function literal(text: string): string {
  return JSON.stringify(text).replace(/[\u2028\u2029]/g, (end) => `\\u${end.charCodeAt(0).toString(16)}`);
}

/** On one line, which the text can neither end nor give a tag such as a compiler's directive. */
function comment(description: string): string[] {
  const text = description.replace(/[\s\p{Cc}]+/gu, " ").trim();
  return text === "" ? [] : [`/** ${text.replace(/(?<=\*)\/|@/g, "\\$&")} */`];
}
