import { FieldType } from "../gen/cufflink/v1/buffer.ts";
import { parseNumeric } from "./decimal.ts";
import { isNumeric } from "./field.ts";

const utf8 = new TextEncoder();
const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Undefined unless the bytes are UTF-8. */
export function utf8TextOf(bytes: Uint8Array): string | undefined {
  try {
    return strictUtf8.decode(bytes);
  } catch {
    return undefined;
  }
}

/** What an absent VIEW member holds. Undefined when the text is not a value of the type. */
export function nullValueOf(
  type: FieldType,
  text: string | undefined,
): number | bigint | string | Uint8Array | undefined {
  if (isNumeric(type)) return parseNumeric(text ?? "0", type);
  if (type === FieldType.STRING) return text ?? "";
  return type === FieldType.CARRAY ? utf8.encode(text ?? "") : undefined;
}

/** Whether a value takes more than `maxBytes` bytes, a string being in UTF-8. */
export function isLongerThan(value: string | Uint8Array, maxBytes: number): boolean {
  if (value.length > maxBytes) return true;
  // A UTF-16 code unit takes at most three bytes, so most strings need no encoding.
  return typeof value === "string" && value.length * 3 > maxBytes && utf8.encode(value).length > maxBytes;
}
