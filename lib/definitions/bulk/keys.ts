/** Each keyword with its short form, if it has one. */
const SERVICE_KEYS = {
  service: "sv",
  export: "ex",
  inbuf: "bt",
  outbuf: "BT",
  errbuf: "ebt",
  inview: "vn",
  outview: "VN",
  errview: "evn",
  tuxservice: "tsv",
  svcdescription: "sd",
  servicetype: "st",
  servicemode: "sm",
};

const PARAMETER_KEYS = {
  param: "pn",
  type: "pt",
  access: "pa",
  count: "po",
  requiredcount: "ro",
  size: "pl",
  subtype: "pst",
  vnull: "vnu",
  paramdescription: "pd",
};

export type Key = keyof typeof SERVICE_KEYS | keyof typeof PARAMETER_KEYS;

/** The keywords of Jolt's own bulk loader. The others came with the service metadata file. */
export const BULK_KEYS: readonly string[] = [
  ...["service", "export", "inbuf", "outbuf", "inview", "outview"],
  ...["param", "type", "access", "count"],
];

/** About field ids, queues and XML schemas, which a definition has no place for. */
const UNUSED_KEYS = ["fieldtbls", "autodiscovery", "fldnum", "paramschema", "primetype", "vfbname", "vflag"];

const PAIRS = Object.entries({ ...SERVICE_KEYS, ...PARAMETER_KEYS }) as [Key, string][];

/** Any one of these marks a service metadata file. */
export const METADATA_WORDS = [...PAIRS.flat().filter((word) => !BULK_KEYS.includes(word)), ...UNUSED_KEYS];

const KEYS = new Map(PAIRS.flatMap(([key, short]) => [[key, key] as const, [short, key] as const]));

/** Letter case tells `bt` from `BT` and `vn` from `VN`, and means nothing in any other keyword. */
export function keyOf(word: string): Key | undefined {
  return KEYS.get(word) ?? (/^(?:bt|vn)$/i.test(word) ? undefined : KEYS.get(word.toLowerCase()));
}

export function isServiceKey(key: Key): boolean {
  return key in SERVICE_KEYS;
}

/** Its value is free text, in which `#` begins no comment. */
export function isText(key: Key): boolean {
  return key === "svcdescription" || key === "paramdescription" || key === "vnull";
}

/** Letter case matters in its value. */
export function isCased(key: Key): boolean {
  return isText(key) || key.endsWith("view") || key === "tuxservice" || key === "subtype";
}
