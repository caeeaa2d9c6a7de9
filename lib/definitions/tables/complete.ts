import { isNested, quoteName } from "../../buffers/field.ts";
import { nullValueOf } from "../../buffers/member-values.ts";
import { bufferOf, type Direction, isView, soleType } from "../../buffers/shape.ts";
import { fieldTypeName } from "../../buffers/type-names.ts";
import { BufferType, FieldType } from "../../gen/cufflink/v1/buffer.ts";
import type { Parameter } from "../../gen/cufflink/v1/definition.ts";
import type { Draft } from "../draft.ts";
import { isSame } from "../equality.ts";
import { mention, type Place } from "../report.ts";
import type { Access } from "../spellings.ts";
import type { TableIndex, ViewIndex } from "./table-index.ts";
import { isSized, type Member } from "./tables.ts";

/** What holds some parameters. */
interface Holder {
  readonly type: BufferType;
  readonly view: string;
}

const DIRECTIONS: readonly Direction[] = ["input", "output", "error"];

/**
 * Fills in what a service leaves to its field tables and views. Where they disagree the definition stands,
 * because it is what callers have been using, and the disagreement is a warning.
 */
export function complete(draft: Draft, tables: TableIndex): void {
  new Completion(draft, tables).run();
}

class Completion {
  readonly #draft: Draft;
  readonly #tables: TableIndex;
  /** An inout parameter meets its table twice. */
  readonly #said = new Set<string>();

  constructor(draft: Draft, tables: TableIndex) {
    this.#draft = draft;
    this.#tables = tables;
  }

  run(): void {
    const { definition, line } = this.#draft;
    const buffers = {
      input: bufferOf(definition, "input"),
      output: bufferOf(definition, "output"),
      error: bufferOf(definition, "error"),
    };
    const views = DIRECTIONS.flatMap((direction) => {
      const view = this.#viewOf(buffers[direction], line);
      const isOwn = direction !== "error" || buffers.error.view !== buffers.output.view;
      return view !== undefined && isOwn ? [{ direction, view }] : [];
    });
    if (definition.parameters.length === 0 && views.length > 0) {
      this.#say(line, `service ${quoteName(definition.name)} has no parameters, so it takes those of its views`);
      const taken = new Map<string, Parameter>();
      for (const { direction, view } of views) {
        for (const { name } of view.members) {
          const parameter = taken.get(name) ?? this.#newParameter(name, line);
          taken.set(name, Object.assign(parameter, { [direction]: true }));
        }
      }
      definition.parameters = [...taken.values()];
    }
    for (const { direction, view } of views) {
      const listed = definition.parameters.filter(
        (p) => p[direction] || (direction === "error" && p.output) || hasNoAccess(p),
      );
      this.#reportUnlisted(view, listed, line);
    }
    definition.parameters = definition.parameters.flatMap((parameter) => {
      const reply = parameter.output ? buffers.output : buffers.error;
      if (!parameter.output && !parameter.error) return this.#completed(parameter, buffers.input, 1);
      if (!parameter.input) return this.#completed(parameter, reply, 1);
      const [asInput, asOutput] = [this.#completed(parameter, buffers.input, 1), this.#completed(parameter, reply, 1)];
      if (isSame(asInput, asOutput)) return asInput;
      // The two views give it different sizes or null values.
      return [Object.assign(asInput, { output: false, error: false }), Object.assign(asOutput, { input: false })];
    });
  }

  /** A copy of the parameter, as it is in this buffer. */
  #completed(original: Parameter, buffer: Holder, depth: number): Parameter {
    const parameter = { ...original };
    const line = this.#draft.parameterLines.get(original) ?? this.#draft.line;
    this.#draft.parameterLines.set(parameter, line);
    const sole = soleType(buffer.type);
    if (sole !== undefined) parameter.type ||= sole;
    else if (!isView(buffer.type)) this.#fromFieldTable(parameter, line);
    else {
      const view = this.#viewOf(buffer, line, false);
      const member = view?.member(parameter.name);
      if (member !== undefined) this.#fromMember(parameter, member, line);
      else if (view === undefined || hasNoAccess(parameter)) this.#fromFieldTable(parameter, line, false);
      else this.#say(line, `parameter ${quoteName(parameter.name)} is not a member of ${this.#label(view)}`);
    }
    if (isNested(parameter.type)) this.#completeMembers(parameter, line, depth);
    return parameter;
  }

  #completeMembers(parameter: Parameter, line: number, depth: number): void {
    // The checks that follow report it, and views that hold each other would never end.
    if (depth > this.#tables.maxDepth) return;
    const type = parameter.type === FieldType.VIEW32 ? BufferType.VIEW32 : BufferType.FML32;
    const buffer = { type, view: parameter.view };
    const view = this.#viewOf(buffer, line);
    if (view !== undefined && parameter.children.length === 0) {
      if (!this.#tables.mayTake(view, { report: this.#draft.report, line })) return;
      const { input, output, error } = parameter;
      parameter.children = view.members.map(({ name }) => this.#newParameter(name, line, { input, output, error }));
    }
    if (view !== undefined) this.#reportUnlisted(view, parameter.children, line);
    parameter.children = parameter.children.map((child) => this.#completed(child, buffer, depth + 1));
  }

  #fromFieldTable(parameter: Parameter, line: number, isExpected = true): void {
    const name = quoteName(parameter.name);
    const [first, ...others] = this.#tables.fieldsNamed(parameter.name);
    const { report } = this.#draft;
    if (first === undefined) {
      if (isExpected && this.#tables.hasFields) this.#say(line, `${name} is in none of the field tables`, "recurring");
    } else if (parameter.type === FieldType.UNSPECIFIED) {
      parameter.type = first.type;
      const [rival] = others;
      if (rival === undefined) return;
      const places = `${first.word} ${mention(first, report)} and ${rival.word} ${mention(rival, report)}`;
      this.#say(line, `parameter ${name} needs a type, because it is ${places}`, "error");
    } else if (isExpected && ![first, ...others].some(({ type }) => agree(parameter.type, type))) {
      this.#disagree(line, `parameter ${name} is ${fieldTypeName(parameter.type)}`, first.word, first);
    }
  }

  #fromMember(parameter: Parameter, member: Member, line: number): void {
    const label = `parameter ${quoteName(parameter.name)}`;
    if (parameter.type === FieldType.UNSPECIFIED) {
      parameter.type = member.type;
      if (parameter.count === 1) parameter.count = member.count;
    }
    const { type, count, maxBytes, nullValue } = parameter;
    if (!agree(type, member.type))
      return this.#disagree(line, `${label} is ${fieldTypeName(type)}`, member.word, member);
    if (count !== member.count) this.#disagree(line, `${label} has the count ${count}`, member.count, member);
    // A metadata file may give a string's size as the view does, with its terminator.
    const isAsWritten = type === FieldType.STRING && member.maxBytes > 0 && maxBytes === member.maxBytes + 1;
    if (isSized(type) && (maxBytes === 0 || isAsWritten)) parameter.maxBytes = member.maxBytes;
    else if (member.maxBytes > 0 && maxBytes !== member.maxBytes) {
      return this.#disagree(line, `${label} holds ${maxBytes} bytes`, member.maxBytes, member);
    }
    parameter.view ||= member.view;
    if (member.nullValue === undefined) return;
    const theirs = quoteName(member.nullValue);
    const held = nullValueOf(type, member.nullValue);
    if (held === undefined)
      this.#disagree(line, `${label} is ${fieldTypeName(type)}`, `has the null value ${theirs}`, member);
    else if (nullValue === undefined) parameter.nullValue = member.nullValue;
    else if (String(nullValueOf(type, nullValue)) !== String(held)) {
      this.#disagree(line, `${label} has the null value ${quoteName(nullValue)}`, theirs, member);
    }
  }

  #viewOf({ type, view: name }: Holder, line: number, isFirstUse = true): ViewIndex | undefined {
    if (!isView(type) || name === "") return undefined;
    const view = this.#tables.viewNamed(name);
    if (!isFirstUse) return view;
    if (view === undefined && this.#tables.hasViews)
      this.#say(line, `view ${quoteName(name)} is in none of the VIEW files`);
    if (view?.rival !== undefined) {
      this.#say(
        line,
        `${this.#label(view)} is defined in another way ${mention(view.rival, this.#draft.report)}`,
        "error",
      );
    }
    return view;
  }

  #reportUnlisted(view: ViewIndex, parameters: readonly Parameter[], line: number): void {
    const listed = new Set(parameters.map(({ name }) => view.member(name)));
    const names = view.members.filter((member) => !listed.has(member)).map(({ name }) => name);
    if (names.length === 0) return;
    this.#say(
      line,
      `${this.#label(view)} has members that are not parameters, and so cannot be sent: ${quoteName(names.join(", "))}`,
    );
  }

  #newParameter(name: string, line: number, access: Access = { input: false, output: false, error: false }): Parameter {
    const rest = { count: 1, requiredCount: 0, maxBytes: 0, children: [], view: "", description: "" };
    const parameter = { name, type: FieldType.UNSPECIFIED, ...access, ...rest };
    this.#draft.parameterLines.set(parameter, line);
    return parameter;
  }

  #label(view: ViewIndex): string {
    return `view ${quoteName(view.name)} ${mention(view, this.#draft.report)}`;
  }

  #disagree(line: number, ours: string, theirs: string | number, place: Place): void {
    this.#say(line, `${ours}, but ${theirs} ${mention(place, this.#draft.report)}; the definition stands`);
  }

  #say(line: number, message: string, how: "warning" | "recurring" | "error" = "warning"): void {
    const key = `${line} ${message}`;
    if (!this.#said.has(key)) this.#draft.report[how](line, message);
    this.#said.add(key);
  }
}

function hasNoAccess({ input, output, error }: Access): boolean {
  return !input && !output && !error;
}

/** Jolt 1.1 has no long, and FML has no int, so each stands for the other. */
function agree(one: FieldType, other: FieldType): boolean {
  const widened = (type: FieldType): FieldType => (type === FieldType.INTEGER ? FieldType.LONG : type);
  return widened(one) === widened(other);
}
