import { quoteName } from "../buffers/field.ts";
import { addEntry, type Block, newBlock } from "./bulk/blocks.ts";
import { isServiceKey, keyOf } from "./bulk/keys.ts";
import { draftOf } from "./bulk/to-draft.ts";
import type { Draft } from "./draft.ts";
import type { Report } from "./report.ts";
import { Spellings } from "./spellings.ts";
import { linesOf } from "./text.ts";

/** The text between two colons, with the line on which it begins. */
interface Item {
  readonly text: string;
  readonly line: number;
}

interface FileRecord {
  readonly name: string;
  readonly line: number;
  readonly items: readonly Item[];
}

const RECORD_HEAD = /^(add|del)\s+(SVC|PKG)\/(.*)$/is;

/** From the client's side: it writes what goes in. */
const clientAccess = new Spellings({ wr: "in", rd: "out", rw: "inout", na: "noaccess" });

/** A record's version and Jolt's own field ids say nothing about the service. */
const BOOKKEEPING = ["vs", "pf"];

/** Reads the file in which Jolt's repository server keeps its packages and services. */
export function readJrepository(text: string, report: Report): Draft[] {
  const services = new Map<string, FileRecord>();
  const packages = new Map<string, FileRecord>();
  for (const [head, ...items] of recordsOf(text, report)) {
    if (head === undefined) continue;
    const { line } = head;
    const [, verb, kind = "", written = ""] = RECORD_HEAD.exec(head.text) ?? [];
    if (verb === undefined) {
      report.error(line, `a record begins with add or del and then SVC/ or PKG/, not with ${quoteName(head.text)}`);
      continue;
    }
    const name = written.trim();
    const [records, noun] = kind.toUpperCase() === "SVC" ? [services, "service"] : [packages, "package"];
    const earlier = records.get(name);
    const isAdded = verb.toLowerCase() === "add";
    if (earlier !== undefined) {
      report.warning(
        line,
        `this ${isAdded ? "replaces" : "deletes"} ${noun} ${quoteName(name)} of line ${earlier.line}`,
      );
    } else if (!isAdded) report.warning(line, `there is no ${noun} ${quoteName(name)} to delete`);
    records.delete(name);
    if (isAdded) records.set(name, { name, line, items });
  }
  const homes = packagesByService(packages.values(), services, report);
  return [...services.values()].flatMap(
    (record) => draftOf(blockOf(record, report), homes.get(record.name) ?? "", report) ?? [],
  );
}

/** A backslash at the end of a line continues the record, even in the middle of an item. */
function* recordsOf(text: string, report: Report): Generator<Item[]> {
  let items: Item[] = [];
  let open: Item | undefined;
  const finish = (): Item[] => {
    const all = open === undefined ? items : [...items, open];
    [items, open] = [[], undefined];
    return all.map((item) => ({ text: item.text.trim(), line: item.line })).filter((item) => item.text !== "");
  };
  for (const [content, line] of linesOf(text)) {
    if (content.startsWith("#")) continue;
    if (open !== undefined && RECORD_HEAD.test(content)) {
      report.warning(line, "a new record begins here, although the line above ends in a backslash");
      yield finish();
    }
    const goesOn = content.endsWith("\\");
    for (const [index, piece] of (goesOn ? content.slice(0, -1) : content).split(":").entries()) {
      if (index === 0 && open?.text) open = { text: open.text + piece, line: open.line };
      else {
        if (open !== undefined) items.push(open);
        open = { text: piece, line };
      }
    }
    if (!goesOn) yield finish();
  }
  if (open === undefined) return;
  report.warning(open.line, "the last line ends in a backslash, so the file may have been cut short");
  yield finish();
}

function packagesByService(
  packages: Iterable<FileRecord>,
  services: ReadonlyMap<string, FileRecord>,
  report: Report,
): Map<string, string> {
  const homes = new Map<string, string>();
  for (const { name, line, items } of packages) {
    const label = `package ${quoteName(name)}`;
    if (name === "") report.error(line, "the package has no name");
    else if (items.length === 0) report.warning(line, `${label} has no services, so it is skipped`);
    for (const { text: service, line } of items) {
      const earlier = homes.get(service) ?? name;
      if (!services.has(service)) report.warning(line, `${label} lists ${quoteName(service)}, which has no record`);
      else if (earlier !== name) {
        report.warning(line, `service ${quoteName(service)} moves from package ${quoteName(earlier)} to ${label}`);
      }
      homes.set(service, name);
    }
  }
  return homes;
}

/** The keys are the short keywords of a metadata file. */
function blockOf({ name, line, items }: FileRecord, report: Report): Block {
  const service = newBlock(name, line);
  // Jolt's own services are skipped, whatever they hold.
  if (name.startsWith(".")) return service;
  let parameter: Block | undefined;
  for (const item of items) {
    const word = item.text.toLowerCase();
    if (word === "bp") {
      if (parameter !== undefined) report.error(parameter.line, "this bp has no ep before the next bp");
      parameter = newBlock("", item.line);
    } else if (word !== "ep") addItem(item, service, parameter, report);
    else {
      const named = parameter?.entries.get("param");
      if (parameter === undefined) report.error(item.line, "this ep has no bp before it");
      else if (named === undefined) report.error(parameter.line, `a parameter of ${quoteName(name)} has no pn`);
      else service.parameters.push({ ...parameter, name: named.value });
      parameter = undefined;
    }
  }
  if (parameter !== undefined) report.error(parameter.line, "this bp has no ep before its record ends");
  return service;
}

function addItem({ text, line }: Item, service: Block, parameter: Block | undefined, report: Report): void {
  const equals = text.indexOf("=");
  if (equals < 0) return report.error(line, `${quoteName(text)} is not bp, ep or key=value`);
  const word = text.slice(0, equals).trimEnd();
  const written = text.slice(equals + 1).trimStart();
  const key = keyOf(word);
  if (key === undefined || key === "service") {
    if (BOOKKEEPING.includes(word.toLowerCase())) return;
    return report.recurring(line, `a definition has no place for ${quoteName(word)}, so it is skipped`);
  }
  const owner = isServiceKey(key) ? service : parameter;
  if (owner === undefined) return report.error(line, `${word} must stand between bp and ep`);
  const value = key === "access" ? clientAccess.read(written) : written;
  if (value === undefined) report.error(line, clientAccess.complaint(word, written));
  addEntry(owner, { key, value: value ?? "in", line }, report);
}
