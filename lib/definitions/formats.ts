import { METADATA_WORDS } from "./bulk/keys.ts";
import { readBulk, readMetadata } from "./bulk/reader.ts";
import type { Draft } from "./draft.ts";
import { readJrepository } from "./jrepository.ts";
import { readJson } from "./json-reader.ts";
import type { Report } from "./report.ts";
import type { DefinitionLimits } from "./validate.ts";

type Reader = (text: string, report: Report, limits: DefinitionLimits) => Draft[];

export type Format = {
  /** With its article, to follow "this is". */
  readonly name: string;
  /** Matches what no format further down the list has. */
  readonly telltale: RegExp;
} & (
  | { readonly holds: "services"; readonly read: Reader; readonly mayBeEmpty?: true }
  | { readonly holds: "fields" | "views" | "settings" }
);

/** Matches at the start of any line, after its indentation. A blank in the pattern stands for one within a line. */
function lineWith(pattern: string): RegExp {
  return new RegExp(`^ *(?:${pattern})`.replaceAll(" ", "[^\\S\\n\\u2028\\u2029]"), "im");
}

const json = { name: "the JSON form", holds: "services", read: readJson, mayBeEmpty: true } as const;
const viewFile = { name: "a VIEW file", holds: "views" } as const;
const C_TYPES = "int|short|long|char|float|double|string|carray";

/** The first that matches wins. A bulk file may hold any prose, so the telltales that prose could match follow it. */
const formats: readonly Format[] = [
  { ...json, telltale: /^\s*(?:\{|\[\s*(?:[{\]]|$))/ },
  {
    name: "a jrepository file",
    telltale: lineWith("#!JOLT|add +(?:SVC|PKG)/"),
    holds: "services",
    read: readJrepository,
  },
  {
    name: "a service metadata file",
    telltale: lineWith(`(?:${METADATA_WORDS.join("|")}) *=`),
    holds: "services",
    read: readMetadata,
  },
  { name: "a bulk loader file", telltale: lineWith("(?:service|param|inbuf) *="), holds: "services", read: readBulk },
  { name: "a UBBCONFIG file", telltale: lineWith("\\* *(?:RESOURCES|MACHINES|GROUPS|SERVERS)\\b"), holds: "settings" },
  { name: "a jrly.config file", telltale: lineWith("(?:LISTEN|CONNECT|LOGDIR) *="), holds: "settings" },
  { ...viewFile, telltale: lineWith("VIEW +[a-z_]\\S* *(?:$|#|/\\*)") },
  {
    name: "an FML field table",
    telltale: lineWith(`\\* *base|[^\\s#$]\\S* +\\d+ +(?:${C_TYPES}|ptr|fml32|view32|mbstring)\\b`),
    holds: "fields",
  },
  // Damaged files, whose readers say what is in the way.
  { ...viewFile, telltale: lineWith(`(?:VIEW|END) *$|(?:${C_TYPES}) +\\S+ +\\S+ +\\d+ `) },
  { ...json, telltale: /"services"\s*:/ },
];

/** Tells a file's format by its content. */
export function detectFormat(text: string): Format | undefined {
  return formats.find(({ telltale }) => telltale.test(text));
}
