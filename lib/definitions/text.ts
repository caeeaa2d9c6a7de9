import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import type { Report } from "./report.ts";

const LEGACY_ENCODING = "windows-1252";

/** Longest first, because the mark of UTF-32LE begins with that of UTF-16LE. */
const BYTE_ORDER_MARKS: readonly (readonly [string, readonly number[]])[] = [
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

const SNIFFED_BYTES = 1024;

/** CR CR LF is what a CRLF file becomes after one more transfer in text mode. */
const LINE_END = /\r\r?\n|\r/g;
const DOS_END_OF_FILE = "\x1a";

export function isKnownEncoding(name: string): boolean {
  return iconv.encodingExists(name);
}

/**
 * The text of a file, with every line ended by LF. Undefined, after an error, if it is not text.
 * A byte-order mark wins over `encoding`, and that over a guess.
 */
export function decodeText(bytes: Uint8Array, report: Report, encoding?: string): string | undefined {
  const marked = BYTE_ORDER_MARKS.find(([, mark]) => mark.every((byte, index) => bytes[index] === byte))?.[0];
  const known = marked ?? encoding ?? unmarkedUtf16(bytes) ?? (looksLikeUtf8(bytes) ? "utf-8" : undefined);
  const used = known ?? LEGACY_ENCODING;
  const text = iconv.decode(bytes, used).replace(LINE_END, "\n");
  if (text.includes("\0")) {
    report.error(lineAt(text, text.indexOf("\0")), "this is not a text file: it has a NUL character");
    return undefined;
  }
  const damage = findDamage(bytes, text, used);
  if (damage >= 0) {
    const advice = marked === undefined ? "; name the file's encoding with --encoding" : "";
    report.error(lineAt(text, damage), `this line is not valid ${used}${advice}`);
    return undefined;
  }
  if (known === undefined) {
    const message = `the file is not UTF-8, so it was read as ${used}; name another encoding with --encoding`;
    report.warning(lineAt(text, text.search(/\P{ASCII}/u)), message);
  }
  return text.endsWith(DOS_END_OF_FILE) ? text.slice(0, -1) : text;
}

/** Finds the line of any offset in a text, for a reader that needs many. */
export function lineFinder(text: string): (offset: number) => number {
  const ends: number[] = [];
  for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", end + 1)) ends.push(end);
  return (offset) => {
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((ends[middle] as number) < offset) low = middle + 1;
      else high = middle;
    }
    return low + 1;
  };
}

/** The lines that are not blank, trimmed, each with its number. */
export function* linesOf(text: string): Generator<[content: string, line: number]> {
  for (let start = 0, line = 1; start < text.length; line++) {
    const found = text.indexOf("\n", start);
    const end = found < 0 ? text.length : found;
    const content = text.slice(start, end).trim();
    if (content !== "") yield [content, line];
    start = end + 1;
  }
}

function lineAt(text: string, offset: number): number {
  return lineFinder(text)(offset);
}

/** These files are mostly ASCII, so in UTF-16 every other byte is zero. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const head = bytes.subarray(0, SNIFFED_BYTES);
  const zeros = (parity: number): number => head.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.abs(even - odd) <= head.length / 8) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

/** A code page hardly ever forms a UTF-8 sequence by chance, so a file with one is UTF-8, even if damaged. */
function looksLikeUtf8(bytes: Uint8Array): boolean {
  return isUtf8(bytes) || /[^\p{ASCII}\ufffd]/u.test(iconv.decode(bytes, "utf-8"));
}

/** The offset of the first character that the decoder could not read, or -1. */
function findDamage(bytes: Uint8Array, text: string, encoding: string): number {
  // In a Unicode file the replacement character may be what the author wrote.
  if (/^utf-?8$/i.test(encoding) && isUtf8(bytes)) return -1;
  if (!/^utf-?16/i.test(encoding)) return text.indexOf("\ufffd");
  return bytes.length % 2 === 1 ? text.length : text.search(/\p{Cs}/u);
}
