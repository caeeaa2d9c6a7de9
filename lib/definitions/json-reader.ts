import { JsonError, type JsonObject, type JsonValue, parseJson } from "../buffers/json-parser.ts";
import { BufferType } from "../gen/cufflink/v1/buffer.ts";
import type { Parameter, ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import type { Draft } from "./draft.ts";
import { JsonEntry } from "./json-entry.ts";
import type { Report } from "./report.ts";
import { accessSpellings, bufferSpellings, typeSpellings } from "./spellings.ts";
import { lineFinder } from "./text.ts";
import type { DefinitionLimits } from "./validate.ts";

type Open = (object: JsonObject, kind: string) => JsonEntry;

/** Reads the JSON form that `definitionsToJson` writes. */
export function readJson(text: string, report: Report, limits: DefinitionLimits): Draft[] {
  const lineAt = lineFinder(text);
  const lines = new Map<JsonObject, number>();
  let root: JsonValue;
  try {
    // One level more than is valid, so that the usual message can name the parameter that is too deep.
    const maxNesting = 3 + 2 * (limits.maxDepth + 1);
    root = parseJson(text, { maxNesting, onObject: (object, offset) => lines.set(object, lineAt(offset)) });
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    report.error(lineAt(error.offset), `the JSON is not valid: ${error.message}`);
    return [];
  }
  if (!(root instanceof Map)) {
    report.error(undefined, 'the JSON must be an object such as {"services":[...]}');
    return [];
  }
  const open: Open = (object, kind) => new JsonEntry(object, kind, lines.get(object) ?? 1, report);
  const file = open(root, "file");
  file.require("services");
  const drafts = file.objects("services").map((object) => readService(open(object, "service"), open, report));
  file.finish();
  return drafts.filter((draft) => draft !== undefined);
}

function readService(entry: JsonEntry, open: Open, report: Report): Draft | undefined {
  entry.require("name", "inbuf");
  const name = entry.text("name");
  const inputType = entry.word("inbuf", bufferSpellings) ?? BufferType.FML32;
  const parameterLines = new Map<Parameter, number>();
  const definition: ServiceDefinition = {
    name: name ?? "",
    package: entry.text("package") ?? "",
    exported: entry.flag("exported") ?? false,
    inputType,
    outputType: entry.word("outbuf", bufferSpellings) ?? inputType,
    errorType: entry.word("errbuf", bufferSpellings) ?? BufferType.UNSPECIFIED,
    inputView: entry.text("inview") ?? "",
    outputView: entry.text("outview") ?? "",
    errorView: entry.text("errview") ?? "",
    parameters: readParameters(entry, open, parameterLines, true),
    target: entry.text("target") ?? "",
    description: entry.text("description") ?? "",
  };
  entry.finish();
  return name === undefined ? undefined : { definition, report, line: entry.line, parameterLines };
}

function readParameters(owner: JsonEntry, open: Open, lines: Map<Parameter, number>, isTop: boolean): Parameter[] {
  const parameters: Parameter[] = [];
  const objects = owner.objects("params");
  // Members that all leave out their access go where their parent goes.
  const followParent = !isTop && objects.every((object) => !object.has("access"));
  for (const object of objects) {
    const entry = open(object, "parameter");
    entry.require("name", "type");
    if (!followParent) entry.expect("access", "in");
    const name = entry.text("name");
    const type = entry.word("type", typeSpellings);
    const rest = {
      ...(entry.word("access", accessSpellings) ?? { input: !followParent, output: false, error: false }),
      count: entry.count("count") ?? 1,
      requiredCount: entry.count("requiredCount") ?? 0,
      maxBytes: entry.count("maxBytes") ?? 0,
      nullValue: entry.text("nullValue"),
      children: readParameters(entry, open, lines, false),
      view: entry.text("view") ?? "",
      description: entry.text("description") ?? "",
    };
    entry.finish();
    if (name === undefined || type === undefined) continue;
    const parameter = { name, type, ...rest };
    parameters.push(parameter);
    lines.set(parameter, entry.line);
  }
  return parameters;
}
