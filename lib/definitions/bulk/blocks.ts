import { quoteName } from "../../buffers/field.ts";
import type { Report } from "../report.ts";
import { isCased, type Key } from "./keys.ts";

export interface Entry {
  readonly key: Key;
  readonly value: string;
  readonly line: number;
}

/** A service or a parameter as a file of keywords has it, with the parameters inside it. */
export interface Block {
  readonly name: string;
  readonly line: number;
  readonly entries: Map<Key, Entry>;
  readonly parameters: Block[];
}

export function newBlock(name: string, line: number): Block {
  return { name, line, entries: new Map(), parameters: [] };
}

export function addEntry(block: Block, entry: Entry, report: Report): void {
  const { key, value, line } = entry;
  const earlier = block.entries.get(key);
  if (earlier === undefined) {
    block.entries.set(key, entry);
    return;
  }
  const isSame = isCased(key) ? earlier.value === value : earlier.value.toLowerCase() === value.toLowerCase();
  if (isSame) report.warning(line, `${key} of ${quoteName(block.name)} repeats line ${earlier.line}`);
  else report.error(line, `${key} of ${quoteName(block.name)} has another value on line ${earlier.line}`);
}
