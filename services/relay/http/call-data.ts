import { fault } from "../../../lib/errors/cufflink-error.ts";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPENERS = new Set([0x5b, 0x7b]);
const CLOSERS = new Set([0x5d, 0x7d]);

/**
 * The `data` of each call in a transaction's body, as the bytes that the caller sent. Parsing and
 * printing it again would round long numbers and drop repeated keys before the handler could object.
 * The body must be valid JSON of the right shape.
 */
export function callData(body: Buffer): (Buffer | undefined)[] {
  const calls = memberOf(body, "calls") as Buffer;
  return partsOf(calls).map((call) => memberOf(call, "data"));
}

function memberOf(object: Buffer, name: string): Buffer | undefined {
  const parts = partsOf(object);
  const members = new Map<string, Buffer | undefined>();
  for (let index = 0; index + 1 < parts.length; index += 2) {
    const key: string = JSON.parse(String(parts[index]));
    if (members.has(key)) throw fault("invalid-request", `the key ${key} appears twice`);
    members.set(key, parts[index + 1]);
  }
  return members.get(name);
}

/** The elements of an array, or the keys and values of an object in turn. */
function partsOf(json: Buffer): Buffer[] {
  const parts: Buffer[] = [];
  let depth = 0;
  let start = 0;
  for (let at = 0; at < json.length; at += 1) {
    const byte = json[at] as number;
    if (byte === QUOTE) {
      for (at += 1; json[at] !== QUOTE; at += 1) if (json[at] === BACKSLASH) at += 1;
    } else if (OPENERS.has(byte)) {
      if (++depth === 1) start = at + 1;
    } else if (CLOSERS.has(byte) ? depth-- === 1 : depth === 1 && (byte === COMMA || byte === COLON)) {
      parts.push(json.subarray(start, at));
      start = at + 1;
    }
  }
  return parts;
}
