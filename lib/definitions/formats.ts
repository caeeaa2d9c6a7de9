import { readBulk } from "./bulk.ts";
import type { Reader } from "./draft.ts";
import { readJson } from "./json-reader.ts";
import { linesOf } from "./text.ts";

export interface Format {
  /** With its article, to follow "this is". */
  readonly name: string;
  /** Matches a trimmed line that no format further down the list has. */
  readonly telltale: RegExp;
  /** The telltale counts only on the first line that is not blank. */
  readonly atStart?: true;
  /** Absent for a format that is recognised only to be refused by name. */
  readonly read?: Reader;
}

const METADATA_KEYS = [
  ...["tuxservice", "servicetype", "servicemode", "errbuf", "errview", "svcdescription", "fieldtbls", "autodiscovery"],
  ...["requiredcount", "fldnum", "size", "subtype", "paramdescription", "paramschema", "primetype"],
  ...["sv", "tsv", "st", "bt", "ebt", "pn", "pd", "pa"],
];

const FIELD_TABLE_TYPES = "short|long|char|float|double|string|carray|ptr|fml32|view32|mbstring";

/**
 * The first format with a telltale line wins. A bulk file may hold any prose, so the formats whose
 * telltales prose could match come after it.
 */
const formats: readonly Format[] = [
  { name: "the JSON form", telltale: /^(?:\{|\[\s*(?:[{\]]|$))/, atStart: true, read: readJson },
  { name: "a jrepository file", telltale: /^(?:#!JOLT|add (?:SVC|PKG)\/)/ },
  { name: "a service metadata file (.mif)", telltale: new RegExp(`^(?:${METADATA_KEYS.join("|")})\\s*=`, "i") },
  { name: "a bulk loader file", telltale: /^(?:service|param|inbuf)\s*=/i, read: readBulk },
  // JSON after a comment or other text: its reader says what is in the way.
  { name: "the JSON form", telltale: /"services"\s*:/, read: readJson },
  { name: "a UBBCONFIG file", telltale: /^\*\s*(?:RESOURCES|MACHINES|GROUPS|SERVERS)\b/i },
  { name: "a jrly.config file", telltale: /^(?:LISTEN|CONNECT|LOGDIR)\s*=/i },
  { name: "a VIEW file", telltale: /^VIEW\s+\w+$/i },
  {
    name: "an FML field table",
    telltale: new RegExp(`^(?:\\*base\\s|\\w+\\s+\\d+\\s+(?:${FIELD_TABLE_TYPES})\\b)`, "i"),
  },
];

/** Tells a file's format by its content. */
export function detectFormat(text: string): Format | undefined {
  return formats.find(({ telltale, atStart }) => {
    for (const [content] of linesOf(text)) {
      if (telltale.test(content)) return true;
      if (atStart) break;
    }
    return false;
  });
}
