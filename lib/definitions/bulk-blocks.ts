import { quoteName } from "../buffers/field.ts";
import type { Report } from "./report.ts";
import { linesOf } from "./text.ts";

export interface Entry {
  /** In lower case. */
  readonly key: string;
  readonly value: string;
  readonly line: number;
}

/** A `service=` or `param=` line, with the entries that belong to it. */
export interface Block {
  readonly name: string;
  readonly line: number;
  readonly entries: Map<string, Entry>;
}

export interface ServiceBlock extends Block {
  readonly parameters: Block[];
}

const SERVICE_KEYS = ["export", "inbuf", "outbuf", "inview", "outview"];
const PARAMETER_KEYS = ["type", "access", "count"];
const KEYS = ["service", ...SERVICE_KEYS, "param", ...PARAMETER_KEYS];
const BEGINS_WITH_KEY = new RegExp(`^(?:${KEYS.join("|")})(?![a-z])`, "i");

/** Groups the lines of a bulk file by service and parameter, one service at a time. */
export function* readBlocks(text: string, report: Report): Generator<ServiceBlock> {
  let service: ServiceBlock | undefined;
  for (const [content, line] of linesOf(text)) {
    const entry = readEntry(content, line, report);
    if (entry === undefined) continue;
    if (entry.key === "service") {
      if (service !== undefined) yield service;
      service = { name: entry.value, line, entries: new Map(), parameters: [] };
    } else if (service === undefined) report.error(line, `${entry.key} comes before any service= line`);
    else addToService(service, entry, report);
  }
  if (service !== undefined) yield service;
}

function readEntry(content: string, line: number, report: Report): Entry | undefined {
  if (content.startsWith("#")) return undefined;
  const equals = content.indexOf("=");
  if (equals < 0) {
    if (BEGINS_WITH_KEY.test(content)) report.warning(line, `${quoteName(content)} has no =, so the line is skipped`);
    return undefined;
  }
  const written = content.slice(0, equals).trimEnd();
  const key = written.toLowerCase();
  if (KEYS.includes(key)) return { key, value: content.slice(equals + 1).trimStart(), line };
  const isRule = /^=+$/.test(content);
  if (!isRule) report.error(line, `${quoteName(written)} is not a keyword: use one of ${KEYS.join(", ")}`);
  return undefined;
}

function addToService(service: ServiceBlock, entry: Entry, report: Report): void {
  const { key, value, line } = entry;
  const parameter = service.parameters.at(-1);
  if (key === "param") service.parameters.push({ name: value, line, entries: new Map() });
  else if (SERVICE_KEYS.includes(key)) {
    if (parameter !== undefined && !service.entries.has(key)) {
      report.warning(line, `${key} comes after a parameter, and is taken for service ${quoteName(service.name)}`);
    }
    addEntry(service, entry, report);
  } else if (parameter === undefined) report.error(line, `${key} comes before any param= line of its service`);
  else addEntry(parameter, entry, report);
}

function addEntry(block: Block, entry: Entry, report: Report): void {
  const { key, value, line } = entry;
  const earlier = block.entries.get(key);
  if (earlier === undefined) {
    block.entries.set(key, entry);
    return;
  }
  const isName = key.endsWith("view");
  const isSame = isName ? earlier.value === value : earlier.value.toLowerCase() === value.toLowerCase();
  if (isSame) report.warning(line, `${key} of ${quoteName(block.name)} repeats line ${earlier.line}`);
  else report.error(line, `${key} of ${quoteName(block.name)} has another value on line ${earlier.line}`);
}
