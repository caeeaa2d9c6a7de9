import { FieldType } from "../../gen/cufflink/v1/buffer.ts";
import type { Place } from "../report.ts";

/** A line of an FML field table. */
export interface TableField extends Place {
  readonly name: string;
  /** With its base added. Nothing binds by it. */
  readonly number: number;
  /** Unspecified for a pointer. */
  readonly type: FieldType;
  /** The type as the file names it. */
  readonly word: string;
}

export interface View extends Place {
  readonly name: string;
  readonly members: Member[];
}

export interface Member extends Place {
  /** In the C structure. */
  readonly name: string;
  /** The FML field that it maps to, or empty. */
  readonly fieldName: string;
  readonly type: FieldType;
  /** The type as the file names it. */
  readonly word: string;
  readonly count: number;
  /** Without a string's terminator. 0 if it has no size. */
  readonly maxBytes: number;
  readonly nullValue: string | undefined;
  /** The name of a nested view. */
  readonly view: string;
}

export function isSized(type: FieldType): boolean {
  return type === FieldType.STRING || type === FieldType.CARRAY;
}

/** Both kinds of file pass their `$` lines on to a C header. */
export function isComment(content: string): boolean {
  return content.startsWith("#") || content.startsWith("$");
}
