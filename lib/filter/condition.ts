import { isUtf8 } from "node:buffer";
import { Mistake } from "./errors.ts";
import { type Fields, MISSING } from "./fields.ts";
import { compare, compareAny, operations, type Relation, signs } from "./operators.ts";
import type { Node } from "./parse.ts";
import { compilePattern, type Pattern } from "./pattern.ts";
import { asText, isTrue, matchable, type Value } from "./values.ts";

export type Condition = (fields: Fields) => boolean;

/** An operand with a `[?]` in it has a value for each occurrence, until a comparison or a condition asks for any. */
type Operand =
  | { readonly many: false; read(fields: Fields): Value }
  | { readonly many: true; read(fields: Fields): readonly Value[] };

/** Turns the tree into closures, so that an event pays for no parsing and no dispatch on node kinds. */
export function compileCondition(node: Node): Condition {
  if (node.kind === "field") {
    const occurrence = node.occurrence === "any" ? 0 : node.occurrence;
    return (fields) => occurrence < fields.occurrences(node.name).length;
  }
  return compileLogic(node) ?? anyOf(compileOperand(node), isTrue);
}

/** For the operators whose result is true or false. Undefined for any other node. */
function compileLogic(node: Node): Condition | undefined {
  if (node.kind === "unary" && node.operator === "!") {
    const operand = compileCondition(node.operand);
    return (fields) => !operand(fields);
  }
  if (node.kind !== "binary" || node.operator in operations) return undefined;
  const { operator, left, right } = node;
  if (operator === "%%" || operator === "!%") return compileMatch(left, right, operator === "%%");
  if (operator !== "&&" && operator !== "||") return compileComparison(operator as Relation, left, right);
  const first = compileCondition(left);
  const second = compileCondition(right);
  return operator === "&&" ? (fields) => first(fields) && second(fields) : (fields) => first(fields) || second(fields);
}

function compileComparison(relation: Relation, leftNode: Node, rightNode: Node): Condition {
  const textual = isString(leftNode) || isString(rightNode);
  const left = compileOperand(leftNode);
  const right = compileOperand(rightNode);
  if (!left.many && !right.many) return (fields) => compare(relation, left.read(fields), right.read(fields), textual);
  return (fields) => compareAny(relation, readAll(left, fields), readAll(right, fields), textual);
}

function compileMatch(subject: Node, source: Node, wanted: boolean): Condition {
  if (subject.kind !== "field" && !isString(subject)) {
    throw new Mistake(subject.offset, "only a field or a string can be matched against a pattern");
  }
  const pattern = patternIn(source);
  return anyOf(compileOperand(subject), (value) => pattern.matches(matchable(asText(value))) === wanted);
}

function patternIn(node: Node): Pattern {
  if (!isString(node)) throw new Mistake(node.offset, "expected a pattern in single quotes");
  const bytes = Buffer.from(node.value, "latin1");
  if (!isUtf8(bytes)) throw new Mistake(node.offset, "this pattern is not UTF-8 once each \\hh is a byte");
  try {
    return compilePattern(bytes.toString());
  } catch (error) {
    throw error instanceof Mistake ? new Mistake(node.offset + 1 + error.offset, error.message) : error;
  }
}

function compileOperand(node: Node): Operand {
  if (node.kind === "constant") return { many: false, read: () => node.value };
  if (node.kind === "field") return compileField(node.name, node.occurrence);
  const logic = compileLogic(node);
  if (logic !== undefined) return oneOrZero(logic);
  if (node.kind === "unary") return mapped(compileOperand(node.operand), signs[node.operator as keyof typeof signs]);

  // As beside "&&" and "||", a field that stands alone beside "^" is a condition.
  const [left, right] = [node.left, node.right].map((side) =>
    node.operator === "^" && side.kind === "field" ? oneOrZero(compileCondition(side)) : compileOperand(side),
  ) as [Operand, Operand];
  return combined(left, right, operations[node.operator as keyof typeof operations], node.offset);
}

function compileField(name: string, occurrence: number | "any"): Operand {
  if (occurrence !== "any") return { many: false, read: (fields) => fields.occurrences(name)[occurrence] ?? MISSING };
  return {
    many: true,
    read(fields) {
      const values = fields.occurrences(name);
      return values.length > 0 ? values : [MISSING];
    },
  };
}

function combined(left: Operand, right: Operand, operate: (a: Value, b: Value) => Value, offset: number): Operand {
  if (!left.many && !right.many)
    return { many: false, read: (fields) => operate(left.read(fields), right.read(fields)) };
  // Every pairing would take time that is not linear in the event.
  if (left.many && right.many) throw new Mistake(offset, 'each side of a comparison may have only one "[?]"');
  return {
    many: true,
    read(fields) {
      const rights = readAll(right, fields);
      return readAll(left, fields).flatMap((a) => rights.map((b) => operate(a, b)));
    },
  };
}

function mapped(operand: Operand, operate: (value: Value) => Value): Operand {
  return operand.many
    ? { many: true, read: (fields) => operand.read(fields).map(operate) }
    : { many: false, read: (fields) => operate(operand.read(fields)) };
}

function oneOrZero(condition: Condition): Operand {
  return { many: false, read: (fields) => (condition(fields) ? 1n : 0n) };
}

function anyOf(operand: Operand, test: (value: Value) => boolean): Condition {
  return operand.many ? (fields) => operand.read(fields).some(test) : (fields) => test(operand.read(fields));
}

function readAll(operand: Operand, fields: Fields): readonly Value[] {
  return operand.many ? operand.read(fields) : [operand.read(fields)];
}

function isString(node: Node): node is Node & { kind: "constant"; value: string } {
  return node.kind === "constant" && typeof node.value === "string";
}
