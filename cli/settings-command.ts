import { type Command, Option } from "commander";
import { flagOf, readSettings, variableOf } from "../lib/settings/read.ts";
import type { Setting, Settings, Values } from "../lib/settings/setting.ts";

/** Gives the command a flag for each setting. A secret gets none, and is named in the help. */
export function addSettings(command: Command, settings: Settings): void {
  const entries = Object.entries(settings);
  for (const [key, setting] of entries.filter(([, { secret }]) => !secret)) {
    const option = new Option(`${flagOf(key)} <${setting.placeholder}>`, describe(setting, variableOf(key)));
    command.addOption(option);
  }
  const secrets = entries.filter(([, { secret }]) => secret);
  if (secrets.length === 0) return;
  const lines = secrets.map(([key, setting]) => `  ${variableOf(key)}\n      ${describe(setting)}`);
  command.addHelpText("after", `\nSecrets, read from the environment only:\n${lines.join("\n")}`);
}

/** The values of the settings, from the command's flags, then from what is `implied`, and then from the environment. */
export function settingsOf<S extends Settings>(
  command: Command,
  settings: S,
  implied: Readonly<Record<string, string | undefined>> = {},
): Values<S> {
  return readSettings(settings, process.env, { ...implied, ...command.opts() });
}

function describe({ description, fallback, optional }: Setting<unknown>, variable?: string): string {
  const need = optional ? undefined : "required";
  const notes = [fallback === undefined ? need : `default: ${fallback}`, variable].filter(Boolean);
  return notes.length === 0 ? description : `${description} (${notes.join("; ")})`;
}
