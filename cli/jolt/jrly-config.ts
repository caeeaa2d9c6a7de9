import { resolve } from "node:path";
import { quoteName } from "../../lib/buffers/field.ts";
import type { Report } from "../../lib/definitions/report.ts";
import { linesOf } from "../../lib/definitions/text.ts";
import { type Address, parseAddress, ValueProblem } from "./address.ts";
import type { Parameter } from "./ubbconfig.ts";

const SINGLE_KEYS = ["LOGDIR", "ACCESS_LOG", "ERROR_LOG", "LISTEN"] as const;
type SingleKey = (typeof SINGLE_KEYS)[number];

/** The addresses are still text, because a migration takes templates and a relay does not. */
export type JrlyConfig = Partial<Record<SingleKey, Parameter>> & { readonly CONNECT: Parameter[] };

export function readJrlyConfig(text: string, report: Report): JrlyConfig {
  const config: JrlyConfig = { CONNECT: [] };
  for (const [whole, line] of linesOf(text)) {
    const content = whole.split(/(?:^|\s)#/, 1)[0] as string;
    if (content === "") continue;
    const [, word = "", equals, rest = ""] = /^(\w*)\s*(=?)(.*)$/s.exec(content) ?? [];
    const key = word.toUpperCase();
    const value = unquoted(rest);
    const single = SINGLE_KEYS.find((each) => each === key);
    if (equals === "" || key === "") {
      if (single !== undefined || key === "CONNECT") report.error(line, `${key} needs an "=" before its value`);
      else report.warning(line, "this line is not KEY=value, and was skipped");
    } else if (key === "CONNECT") {
      const addresses = value.split(",").map(unquoted);
      for (const address of addresses.filter((each) => each !== "")) config.CONNECT.push({ value: address, line });
    } else if (single === undefined) {
      report.warning(line, `${quoteName(key)} is not a key that the relay knows, and has no effect`);
    } else if (config[single] !== undefined && config[single].value !== value) {
      report.error(line, `${key} has another value on line ${config[single].line}`);
    } else if (value !== "") config[single] = { value, line };
  }
  if (config.LISTEN === undefined) report.error(undefined, "there is no LISTEN=host:port");
  if (config.CONNECT.length === 0) report.error(undefined, "there is no CONNECT=host:port");
  return config;
}

function unquoted(text: string): string {
  return text.trim().replace(/^"([^"]*)"$/, "$1");
}

/** Reads a value, or else reports what is wrong with it. */
export function attempt<T>(
  report: Report,
  what: string,
  { value, line }: Parameter,
  read: (value: string) => T,
): T | undefined {
  try {
    return read(value);
  } catch (error) {
    if (!(error instanceof ValueProblem)) throw error;
    report.error(line, `${what} ${quoteName(value)} ${error.message}`);
    return undefined;
  }
}

/** The relay's settings, by their keys. */
export function relaySettingsOf(config: JrlyConfig, report: Report): Record<string, string | undefined> {
  const address = (key: string, given?: Parameter): Address | undefined =>
    given && attempt(report, key, given, parseAddress);
  const log = (name?: Parameter): string | undefined => name && resolve(config.LOGDIR?.value ?? ".", name.value);
  const listen = address("LISTEN", config.LISTEN);
  return {
    host: listen?.host,
    port: listen?.port.toString(),
    adapters: [...new Set(config.CONNECT.map((each) => address("CONNECT", each)?.text))].join(","),
    accessLog: log(config.ACCESS_LOG),
    errorLog: log(config.ERROR_LOG),
  };
}
