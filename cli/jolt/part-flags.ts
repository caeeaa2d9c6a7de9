import type { Command } from "commander";
import { messageOf } from "../../lib/errors/cufflink-error.ts";
import { variableOf } from "../../lib/settings/read.ts";
import { checkEncoding } from "../input.ts";
import { tell, UsageError } from "../usage.ts";
import { ValueProblem } from "./address.ts";
import { openConfigFile, settle } from "./files.ts";
import { type JoltFlag, type JoltFlags, JRAD_FLAGS, JSL_FLAGS, type Meaning } from "./flags.ts";
import { readJrlyConfig, relaySettingsOf } from "./jrly-config.ts";

type Given = Record<string, string | undefined>;

/** Gives a part's command the flags of its forebear in Jolt. Returns the function that turns them into settings. */
export function addJoltFlags(command: Command, part: string): () => Promise<Given> {
  if (part === "listener") return addFlags(command.optionsGroup("The JSL's flags:"), JSL_FLAGS);
  if (part === "adapter") return addFlags(command.optionsGroup("The JRAD's flags:"), JRAD_FLAGS);
  return part === "relay" ? addConfigFile(command.optionsGroup("The JRLY's flags:")) : async () => ({});
}

function addConfigFile(command: Command): () => Promise<Given> {
  command.option("-f <FILE>", "A jrly.config, for the host, the port, the adapters and the logs");
  command.option("--encoding <NAME>", "Its code page (default: told from the file)");
  return async () => {
    const { f: path, encoding } = command.opts<Given>();
    if (path === undefined) return {};
    checkEncoding(encoding);
    try {
      const { text, report } = await openConfigFile(path, encoding);
      const settings = relaySettingsOf(readJrlyConfig(text, report), report);
      settle([report]);
      return settings;
    } catch (error) {
      throw new UsageError(messageOf(error), { cause: error });
    }
  };
}

function addFlags(command: Command, flags: JoltFlags): () => Promise<Given> {
  for (const [letter, { placeholder, help }] of Object.entries(flags)) {
    command.option(placeholder === undefined ? `-${letter}` : `-${letter} <${placeholder}>`, help);
  }
  return async () => {
    const given = command.opts<Given>();
    const settings: Given = {};
    for (const [letter, flag] of Object.entries(flags).filter(([letter]) => given[letter] !== undefined)) {
      const meaning = meaningOf(letter, flag, String(given[letter]));
      if (meaning.note !== undefined) tell(`cufflink: -${letter} ${meaning.note}`);
      if (meaning.needsTls) requireTls(letter, given);
      Object.assign(settings, meaning.settings);
    }
    return settings;
  };
}

function meaningOf(letter: string, flag: JoltFlag, value: string): Meaning {
  try {
    return flag.read(value);
  } catch (error) {
    throw error instanceof ValueProblem
      ? new UsageError(`-${letter} ${JSON.stringify(value)} ${error.message}`)
      : error;
  }
}

function requireTls(letter: string, { mutualTlsDir }: Given): void {
  const forClients = "the clients' TLS ends at the relay, which needs --public-tls-dir";
  if (!mutualTlsDir && !process.env[variableOf("mutualTlsDir")]) {
    throw new UsageError(`-${letter} requires TLS: set --mutual-tls-dir; ${forClients}`);
  }
  tell(`cufflink: -${letter} is met between the parts; ${forClients}`);
}
