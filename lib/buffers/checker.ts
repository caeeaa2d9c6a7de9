import { type CufflinkError, fault } from "../errors/cufflink-error.ts";
import { BufferType, type Field, type TypedBuffer } from "../gen/cufflink/v1/buffer.ts";
import type { ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import type { Limits } from "../limits/defaults.ts";
import { coerce, statedTypeProblem } from "./coerce.ts";
import { aboutField, countValues, listFor, newField, quoteName } from "./field.ts";
import { readJsonBuffer } from "./from-json.ts";
import { isLongerThan } from "./member-values.ts";
import { type Direction, isView, type Member, type Shape, shapeOf, soleType, strangerProblem } from "./shape.ts";
import { bufferTypeName } from "./type-names.ts";

/**
 * Holds buffers to one service's definition. Each method returns the buffer, changed in place to have the
 * defined types, or throws a CufflinkError that names the field and never quotes a value.
 */
export interface Checker {
  request(buffer: TypedBuffer): TypedBuffer;
  requestFromJson(bytes: Uint8Array): TypedBuffer;
  reply(buffer: TypedBuffer, failed: boolean): TypedBuffer;
}

export type CheckerLimits = Pick<Limits, "maxDepth" | "maxMessageBytes">;

/** The definition must have passed `validateDefinition`. Each direction is compiled when first used. */
export function compileChecker(definition: ServiceDefinition, limits: CheckerLimits): Checker {
  const checks: Partial<Record<Direction, BufferCheck>> = {};
  const checkFor = (direction: Direction): BufferCheck => {
    checks[direction] ??= new BufferCheck(shapeOf(definition, direction), limits);
    return checks[direction];
  };
  return {
    request: (buffer) => checkFor("input").run(buffer),
    requestFromJson(bytes) {
      const check = checkFor("input");
      return check.run(readJsonBuffer(bytes, check.shape, limits.maxDepth));
    },
    reply: (buffer, failed) => checkFor(failed ? "error" : "output").run(buffer),
  };
}

/** About what a field takes on the wire besides its name and its value. */
const FIELD_OVERHEAD_BYTES = 12;

class BufferCheck {
  readonly shape: Shape;
  readonly #limits: CheckerLimits;
  #buffersSeen = 0;
  #filledBytes = 0;

  constructor(shape: Shape, limits: CheckerLimits) {
    this.shape = shape;
    this.#limits = limits;
  }

  run(buffer: TypedBuffer): TypedBuffer {
    this.#filledBytes = 0;
    this.#buffer(buffer, this.shape, undefined, 1);
    return buffer;
  }

  /** `path` is that of the field that holds the buffer, and undefined at the top. */
  #buffer(buffer: TypedBuffer, shape: Shape, path: string | undefined, depth: number): void {
    const { maxDepth } = this.#limits;
    if (depth > maxDepth) throw this.#refuse(path, `passes the limit of ${maxDepth} nested buffers`, "too-deep");
    this.#stamp(buffer, shape, path);
    const mark = ++this.#buffersSeen;
    const { fields } = buffer;
    let kept = 0;
    for (const field of fields) {
      const member = shape.members.get(field.name);
      if (member === undefined) {
        throw this.#refuse(
          path === undefined ? field.name : `${path}.${field.name}`,
          strangerProblem(shape, field.name),
        );
      }
      if (Math.abs(member.seenIn) === mark) throw this.#refuse(member.path, "appears twice");
      this.#field(field, member, shape, depth);
      // Only a list can be empty. Any other field with no value counts as absent, and gets a negative mark.
      const isPresent = member.isList || countValues(field) > 0;
      member.seenIn = isPresent ? mark : -mark;
      if (isPresent) fields[kept++] = field;
    }
    if (kept < fields.length) fields.length = kept;
    for (const member of shape.expected) {
      if (member.seenIn !== mark) fields.push(this.#absent(member, depth));
    }
  }

  #stamp(buffer: TypedBuffer, shape: Shape, path: string | undefined): void {
    if (buffer.type !== BufferType.UNSPECIFIED && buffer.type !== shape.type) {
      const sent = bufferTypeName(buffer.type) ?? "an unknown one";
      throw this.#refuse(path, `must be a buffer of type ${bufferTypeName(shape.type)}, not ${sent}`);
    }
    const view = isView(shape.type) ? shape.view : "";
    if (buffer.view !== "" && view !== "" && buffer.view !== view) {
      throw this.#refuse(path, `must be the view ${quoteName(view)}, not ${quoteName(buffer.view)}`);
    }
    buffer.type = shape.type;
    buffer.view = view;
  }

  #field(field: Field, member: Member, owner: Shape, depth: number): void {
    const { path, maxBytes, requiredCount } = member;
    const problem = statedTypeProblem(field) ?? coerce(field, member.type);
    if (problem !== undefined) throw this.#refuse(path, problem);
    const count = countValues(field);
    if (count < requiredCount) throw this.#refuse(path, `needs at least ${requiredCount} values, and has ${count}`);
    if (count > 1 && soleType(owner.type) !== undefined) {
      throw this.#refuse(path, `has ${count} values, and a ${bufferTypeName(owner.type)} buffer holds one`);
    }
    if (maxBytes > 0) {
      for (const value of field.strings.length > 0 ? field.strings : field.carrays) {
        if (isLongerThan(value, maxBytes)) throw this.#refuse(path, `is longer than its ${maxBytes} bytes`);
      }
    }
    if (member.shape !== undefined) {
      for (const nested of field.buffers) this.#buffer(nested, member.shape, path, depth + 1);
    }
    field.isList = member.isList || count > 1;
  }

  /** The field that stands in for an absent member. */
  #absent(member: Member, depth: number): Field {
    const { name, path, nullValue, shape } = member;
    if (member.requiredCount > 0 || nullValue === undefined) throw this.#refuse(path, "is required");
    // An empty nested view costs its sender two bytes, so filling them in needs a bound of its own.
    const isSized = typeof nullValue === "string" || nullValue instanceof Uint8Array;
    this.#filledBytes += FIELD_OVERHEAD_BYTES + name.length + (isSized ? nullValue.length : 0);
    const { maxMessageBytes } = this.#limits;
    if (this.#filledBytes > maxMessageBytes) {
      throw this.#refuse(
        undefined,
        `passes the limit of ${maxMessageBytes} bytes once its null values are in`,
        "too-large",
      );
    }
    const field = newField(name, member.type, member.isList);
    if (shape === undefined) listFor(field, member.type).push(nullValue);
    else {
      const nested: TypedBuffer = { type: shape.type, view: "", fields: [] };
      this.#buffer(nested, shape, path, depth + 1);
      field.buffers.push(nested);
    }
    return field;
  }

  #refuse(
    path: string | undefined,
    problem: string,
    reason: "bad-input" | "too-deep" | "too-large" = "bad-input",
  ): CufflinkError {
    const message = path === undefined ? `the data ${problem}` : aboutField(path, problem);
    if (this.shape.direction === "input") return fault(reason, message);
    return fault("bad-output", `in the service's reply, ${message}`, { mayHaveRun: true });
  }
}
