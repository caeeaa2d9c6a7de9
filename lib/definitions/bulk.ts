import { isNested, quoteName } from "../buffers/field.ts";
import { BufferType } from "../gen/cufflink/v1/buffer.ts";
import type { Parameter, ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import { type Block, readBlocks } from "./bulk-blocks.ts";
import type { Draft } from "./draft.ts";
import type { Report } from "./report.ts";
import {
  accessSpellings,
  bufferSpellings,
  flagSpellings,
  MAX_COUNT,
  readCount,
  type Spellings,
  typeSpellings,
} from "./spellings.ts";

/** Reads the file of Jolt's bulk loader. */
export function readBulk(text: string, report: Report): Draft[] {
  const drafts: Draft[] = [];
  for (const service of readBlocks(text, report)) {
    const parameterLines = new Map<Parameter, number>();
    for (const block of service.parameters) {
      const parameter = readParameter(block, report);
      if (parameter !== undefined) parameterLines.set(parameter, block.line);
    }
    const definition = readService(service, [...parameterLines.keys()], report);
    drafts.push({ definition, line: service.line, parameterLines });
  }
  return drafts;
}

function readService(block: Block, parameters: Parameter[], report: Report): ServiceDefinition {
  if (!block.entries.has("inbuf")) report.error(block.line, `service ${quoteName(block.name)} has no inbuf`);
  const inputType = readWord(block, "inbuf", bufferSpellings, report) ?? BufferType.FML32;
  return {
    name: readName(block.name, block.line, report),
    package: "",
    exported: readWord(block, "export", flagSpellings, report) ?? false,
    inputType,
    outputType: block.entries.has("outbuf")
      ? (readWord(block, "outbuf", bufferSpellings, report) ?? BufferType.FML32)
      : inputType,
    errorType: BufferType.UNSPECIFIED,
    inputView: readView(block, "inview", report),
    outputView: readView(block, "outview", report),
    errorView: "",
    parameters,
    target: "",
    description: "",
  };
}

function readParameter(block: Block, report: Report): Parameter | undefined {
  const { entries, line } = block;
  const name = readName(block.name, line, report);
  if (!entries.has("type")) report.error(line, `parameter ${quoteName(name)} has no type`);
  if (!entries.has("access")) report.warning(line, `parameter ${quoteName(name)} has no access, so it is taken as in`);
  const type = readWord(block, "type", typeSpellings, report);
  const access = entries.has("access")
    ? readWord(block, "access", accessSpellings, report)
    : accessSpellings.read("in");
  const counted = entries.get("count");
  const count = counted === undefined ? 1 : readCount(counted.value);
  if (counted !== undefined && count === undefined) {
    report.error(
      counted.line,
      `count cannot be ${quoteName(counted.value)}: use a whole number from 0 to ${MAX_COUNT}`,
    );
  }
  if (type === undefined || access === undefined || count === undefined) return undefined;
  if (isNested(type)) {
    report.error(
      line,
      `a bulk file cannot give the members of the nested buffer ${quoteName(name)}: use the JSON form`,
    );
  }
  return { name, type, ...access, count, requiredCount: 0, maxBytes: 0, children: [], view: "", description: "" };
}

function readWord<Value>(block: Block, key: string, spellings: Spellings<Value>, report: Report): Value | undefined {
  const entry = block.entries.get(key);
  if (entry === undefined) return undefined;
  const value = spellings.read(entry.value);
  if (value === undefined) report.error(entry.line, spellings.complaint(key, entry.value));
  return value;
}

function readView(block: Block, key: string, report: Report): string {
  const entry = block.entries.get(key);
  if (entry?.value === "") report.warning(entry.line, `${key} has no value, so it is skipped`);
  return entry === undefined ? "" : readName(entry.value, entry.line, report);
}

/** The format has no quoting and no comment after a value, so either would silently become part of a name. */
function readName(name: string, line: number, report: Report): string {
  if (/[\s="'\u2018-\u201f\p{Cf}]/u.test(name)) {
    const rule = "a line holds one keyword and its bare value";
    report.error(line, `the name ${quoteName(name)} has a blank, a quote, a = or an invisible character: ${rule}`);
  }
  return name;
}
