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
const REPLACEMENT = "\ufffd";
const DOS_END_OF_FILE = "\x1a";

/** The names are those of the WHATWG Encoding Standard. */
export function isKnownEncoding(name: string): boolean {
  try {
    return new TextDecoder(name).encoding !== "";
  } catch {
    return false;
  }
}

/**
 * The text of a file, with every line ended by LF. Undefined, after an error, if it is not text.
 * A byte-order mark wins over `encoding`, and that over a guess.
 */
export function decodeText(bytes: Uint8Array, report: Report, encoding?: string): string | undefined {
  const marked = BYTE_ORDER_MARKS.find(([, mark]) => mark.every((byte, index) => bytes[index] === byte))?.[0];
  const known = marked ?? encoding ?? unmarkedUtf16(bytes) ?? (looksLikeUtf8(bytes) ? "utf-8" : undefined);
  const used = known ?? LEGACY_ENCODING;
  const text = decode(bytes, used).replace(LINE_END, "\n");
  if (text.includes("\0")) {
    report.error(lineAt(text, text.indexOf("\0")), "this is not a text file: it has a NUL character");
    return undefined;
  }
  const damage = text.includes(REPLACEMENT) && !isValid(bytes, used) ? text.indexOf(REPLACEMENT) : -1;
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

/** A code page seldom forms a UTF-8 sequence by chance, so a file that has mostly good ones is UTF-8, if damaged. */
function looksLikeUtf8(bytes: Uint8Array): boolean {
  if (isValid(bytes, "utf-8")) return true;
  const text = decode(bytes, "utf-8");
  const count = (pattern: RegExp): number => text.length - text.replace(pattern, "").length;
  return count(/[^\p{ASCII}\ufffd]/gu) >= count(/\ufffd/g);
}

/** What cannot be read becomes the replacement character, or throws if `fatal`. */
function decode(bytes: Uint8Array, encoding: string, fatal = false): string {
  if (encoding.startsWith("utf-32")) return decodeUtf32(bytes, encoding.endsWith("le"), fatal);
  const decoder = new TextDecoder(encoding, { fatal });
  // Unless they stream, some releases of Node read windows-1252 as ISO 8859-1.
  return decoder.encoding === LEGACY_ENCODING ? decoder.decode(bytes, { stream: true }) : decoder.decode(bytes);
}

/** The Encoding Standard leaves UTF-32 out, and PowerShell still writes it. */
function decodeUtf32(bytes: Uint8Array, isLittleEndian: boolean, fatal: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const characters: string[] = [];
  for (let offset = 4; offset < bytes.length; offset += 4) {
    const point = offset + 4 <= bytes.length ? view.getUint32(offset, isLittleEndian) : Number.POSITIVE_INFINITY;
    const isCharacter = point < 0xd800 || (point > 0xdfff && point <= 0x10ffff);
    if (fatal && !isCharacter) throw new TypeError("not valid UTF-32");
    characters.push(isCharacter ? String.fromCodePoint(point) : REPLACEMENT);
  }
  return characters.join("");
}

function isValid(bytes: Uint8Array, encoding: string): boolean {
  try {
    decode(bytes, encoding, true);
    return true;
  } catch {
    return false;
  }
}
