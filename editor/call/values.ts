import type { BufferData } from "cufflink/client";
import { numberProblem } from "../../lib/buffers/coerce.ts";
import { parseNumeric } from "../../lib/buffers/decimal.ts";
import { isNumeric } from "../../lib/buffers/field.ts";
import { isLongerThan } from "../../lib/buffers/member-values.ts";
import type { Member, Shape } from "../../lib/buffers/shape.ts";
import { FieldType } from "../../lib/gen/cufflink/v1/buffer.ts";
import { plural, sentence } from "../ui/format.ts";

/** A list starts with as many blank values as its count, up to this. */
const MAX_BLANKS = 3;

/** One value of a field in the form. With neither text, a file nor members it is not sent. */
export interface Occurrence {
  readonly key: number;
  readonly text?: string | undefined;
  readonly file?: { readonly name: string; readonly bytes: Uint8Array } | undefined;
  readonly members?: Values;
}

/** By the name of the field. One that has not been touched is missing. */
export type Values = ReadonlyMap<string, readonly Occurrence[]>;

export interface Request {
  readonly data: BufferData;
  /** By the place of the value: the key of each occurrence above it, its field, and its own key. */
  readonly problems: ReadonlyMap<string, string>;
}

export function occurrencesOf(values: Values, shape: Shape, member: Member): readonly Occurrence[] {
  const given = values.get(member.name);
  if (given !== undefined) return given;
  if (member.shape !== undefined) return [];
  const count = shape.parameters.find(({ name, input }) => input && name === member.name)?.count || 1;
  return Array.from({ length: Math.min(count, MAX_BLANKS) }, (_, key) => ({ key }));
}

export function placeOf(parent: string, member: Member, occurrence?: Occurrence): string {
  return `${parent}\n${member.name}\n${occurrence?.key ?? ""}`;
}

export function readRequest(values: Values, shape: Shape): Request {
  const problems = new Map<string, string>();
  const read = (values: Values, shape: Shape, parent: string): BufferData => {
    const fields = [...shape.members.values()].flatMap((member) => {
      const given = (values.get(member.name) ?? []).filter(
        (one) => (one.text ?? one.file ?? one.members) !== undefined,
      );
      const list = given.map((occurrence) => {
        const place = placeOf(parent, member, occurrence);
        if (member.shape !== undefined) return read(occurrence.members ?? new Map(), member.shape, place);
        const value = readValue(occurrence, member);
        if (value instanceof Error) problems.set(place, sentence(value.message));
        return value;
      });
      if (list.length < member.requiredCount)
        problems.set(placeOf(parent, member), `Give at least ${plural(member.requiredCount, "value")}.`);
      return list.length === 0 ? [] : [[member.name, member.isList || list.length > 1 ? list : list[0]]];
    });
    return Object.fromEntries(fields);
  };
  return { data: read(values, shape, ""), problems };
}

function readValue({ text = "", file }: Occurrence, { type, maxBytes }: Member): unknown {
  if (isNumeric(type)) return parseNumeric(text.trim(), type) ?? new Error(`it ${numberProblem(type)}`);
  const value = type === FieldType.CARRAY ? (file?.bytes ?? fromHex(text)) : text.toWellFormed();
  if (value === undefined) return new Error("give two hex digits for each byte, such as 00 ff");
  return maxBytes > 0 && isLongerThan(value, maxBytes)
    ? new Error(`it is longer than ${plural(maxBytes, "byte")}`)
    : value;
}

function fromHex(text: string): Uint8Array | undefined {
  const digits = text.replace(/\s/g, "");
  if (digits.length % 2 !== 0 || /[^\da-f]/i.test(digits)) return undefined;
  return Uint8Array.from(digits.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
}

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join(" ");
}
