import { parts } from "../cli/parts.ts";
import { upSettings } from "../cli/up/settings.ts";
import { packagePath } from "../lib/part/package.ts";
import { processSettings } from "../lib/settings/common.ts";
import { variableOf } from "../lib/settings/read.ts";
import type { Setting, Settings } from "../lib/settings/setting.ts";
import { serverSettings } from "../sdk/server/settings.ts";

export const SETTINGS_DOC = packagePath("docs", "settings.md");

const INTRODUCTION = `# Settings

<!-- Written by \`make docs\` from the settings in the source. -->

Each setting is an environment variable and a flag: \`CUFFLINK_MAX_DEPTH\` is \`--max-depth\`. A flag wins over a
variable, and an empty variable counts as unset. A secret has no flag, so that it never shows in a list of processes.
A wrong value stops the command with exit status 2 and a message that names it.

Parts that share a limit need the same value. \`cufflink up\` passes its own variables on to every part.`;

/** The text of docs/settings.md. */
export async function settingsDoc(): Promise<string> {
  const sections = [
    INTRODUCTION,
    section("`cufflink up`", "Run all of Cufflink on this machine.", upSettings),
    section("Every part and app server", "The sections below leave these out.", processSettings),
  ];
  for (const [name, part] of Object.entries(parts)) {
    sections.push(section(`\`cufflink ${name}\``, `${part.summary}.`, ownOf(await part.settings())));
  }
  const about = "A server written with `cufflink/server` has no flags. An option in its code wins over a variable.";
  sections.push(section("App servers", about, ownOf(serverSettings)));
  return `${sections.join("\n\n")}\n`;
}

function ownOf(settings: Settings): Settings {
  const shared = new Set<unknown>(Object.values(processSettings));
  return Object.fromEntries(Object.entries(settings).filter(([, setting]) => !shared.has(setting)));
}

function section(title: string, about: string, settings: Settings): string {
  const rows = Object.entries(settings).map(([key, setting]) => row(key, setting));
  return [`## ${title}`, "", about, "", "| Variable | Value | Default | Meaning |", "|---|---|---|---|", ...rows].join(
    "\n",
  );
}

function row(key: string, { description, placeholder, fallback, optional, secret }: Setting<unknown>): string {
  const choices = placeholder.split("|").map((choice) => `\`${choice}\``);
  const unset = optional ? "unset" : "required";
  const cells = [
    `\`${variableOf(key)}\``,
    choices.join(", ") + (secret ? ", secret" : ""),
    fallback === undefined ? unset : `\`${fallback}\``,
    description.replaceAll("|", "\\|"),
  ];
  return `| ${cells.join(" | ")} |`;
}
