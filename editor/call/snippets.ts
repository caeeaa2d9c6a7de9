import type { BufferData } from "cufflink/client";
import { toBase64 } from "../../lib/buffers/base64.ts";
import { bufferToJsonText } from "../../lib/buffers/json.ts";
import { toBuffer } from "../../lib/buffers/values.ts";
import { shellQuote } from "../../lib/shell/quote.ts";

export interface Call {
  readonly url: string;
  readonly service: string;
  readonly data: BufferData;
  /** It takes a logon: the gateway asks for one, or the service is not exported. */
  readonly needsLogon: boolean;
}

export const snippets = { curl, CLI: cli, TypeScript: typeScript };

function curl({ url, service, data, needsLogon }: Call): string {
  return [
    `curl ${shellQuote(`${url}/v1/services/${encodeURIComponent(service)}`)}`,
    ...(needsLogon ? ['-H "authorization: Bearer $TOKEN"'] : []),
    "-H 'content-type: application/json'",
    `--data-raw ${shellQuote(jsonOf(data))}`,
  ].join(" \\\n  ");
}

function jsonOf(data: BufferData): string {
  return bufferToJsonText(toBuffer(data));
}

function cli({ url, service, data }: Call): string {
  if (Object.keys(data).some((name) => name.includes("=")))
    return "# The command cannot take a field with = in its name.";
  const wordOf = (value: unknown): string => {
    if (value instanceof Uint8Array) return toBase64(value);
    return typeof value === "object" ? jsonOf(value as BufferData) : Object.is(value, -0) ? "-0" : String(value);
  };
  const words = [
    service,
    ...Object.entries(data).flatMap(([name, values]) => [values].flat().map((value) => `${name}=${wordOf(value)}`)),
  ];
  if (words.some((word) => word.includes("\0")))
    return "# A shell cannot pass the NUL character in one of these values.";
  const endOfOptions = words.some((word) => word.startsWith("-")) ? ["--"] : [];
  return ["cufflink", "call", "--url", url, ...endOfOptions, ...words].map(shellQuote).join(" ");
}

function typeScript({ url, service, data, needsLogon }: Call): string {
  return `import { connect } from "cufflink/client";

const session = await connect(${JSON.stringify(url)}${needsLogon ? ", { user, password }" : ""});
const { code, data } = await session.call(${JSON.stringify(service)}, ${literal(data, "")});
await session.close();`;
}

function literal(value: unknown, indent: string): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object") return Object.is(value, -0) ? "-0" : String(value);
  if (value instanceof Uint8Array) return `new Uint8Array([${value.join(", ")}])`;
  if (Array.isArray(value)) return `[${value.map((item) => literal(item, indent)).join(", ")}]`;
  const members = Object.entries(value as object).map(
    ([name, member]) => `${indent}  ${keyOf(name)}: ${literal(member, `${indent}  `)},\n`,
  );
  return members.length === 0 ? "{}" : `{\n${members.join("")}${indent}}`;
}

function keyOf(name: string): string {
  // Unless it is computed, this one key sets the object's prototype.
  if (name === "__proto__") return '["__proto__"]';
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : JSON.stringify(name);
}
