import { mock } from "node:test";
import { pathToFileURL } from "node:url";
import { type Argument, Command, type Option } from "commander";
import { variableOf } from "../../../lib/settings/read.ts";
import type { Settings } from "../../../lib/settings/setting.ts";
import { CLI } from "../../harness/programs.ts";
import type { Fact } from "./facts.ts";

/** The built `cufflink`, stopped where it would read its words. Some commands get their flags only when `named`. */
export async function builtProgram(named: string): Promise<Command> {
  const { argv } = process;
  process.argv = [process.execPath, CLI, named];
  // Each run would leave its listeners behind.
  for (const stream of [process.stdout, process.stderr]) mock.method(stream, "on", () => stream);
  try {
    return await new Promise((resolve, reject) => {
      mock.method(Command.prototype, "parseAsync", function (this: Command) {
        resolve(this);
        // The process ends when this settles.
        return new Promise(() => {});
      });
      import(`${pathToFileURL(CLI)}?${named}`).catch(reject);
    });
  } finally {
    mock.restoreAll();
    process.argv = argv;
  }
}

/** The command, its arguments and flags, and those of the commands below it. */
export function commandFacts(command: Command, above = ""): Fact[] {
  const name = `${above}${command.name()}`;
  return [
    ...[command.name(), ...command.aliases()].map((word) => ({ line: `${above}${word}` })),
    ...command.registeredArguments.flatMap((argument, index) => argumentFacts(name, argument, index + 1)),
    ...command.options.flatMap((option) => optionFacts(name, option)),
    ...command.commands.flatMap((each) => commandFacts(each, `${name} `)),
  ];
}

/** The variables that a command or a library reads. */
export function settingFacts(owner: string, settings: Settings): Fact[] {
  const facts = Object.entries(settings).flatMap(([key, { fallback, optional, placeholder }]): Fact[] => {
    const name = `${owner} ${variableOf(key)}`;
    const choices = placeholder.includes("|") ? placeholder.split("|") : [];
    const required = `${name} is required`;
    const own = fallback === undefined ? name : `${name} = ${fallback}`;
    return [
      fallback === undefined && !optional ? { line: required, burdens: owner } : { line: own, covers: [required] },
      ...choices.map((choice) => ({ line: `${name} takes ${choice}` })),
    ];
  });
  return [{ line: owner }, ...facts];
}

function argumentFacts(command: string, { required, variadic, argChoices = [] }: Argument, place: number): Fact[] {
  const name = `${command} argument ${place}`;
  const mandatory = `${name} is required`;
  return [
    required ? { line: mandatory, burdens: command } : { line: name, covers: [mandatory] },
    ...(variadic ? [{ line: `${name} repeats` }] : []),
    ...argChoices.map((choice) => ({ line: `${name} takes ${choice}` })),
  ];
}

function optionFacts(command: string, option: Option): Fact[] {
  const name = `${command} ${option.long ?? option.short}`;
  const value = option.required ? " VALUE" : option.optional ? " [VALUE]" : "";
  const fallback = option.defaultValue === undefined ? "" : ` = ${option.defaultValue}`;
  return [
    { line: `${name}${value}${fallback}`, covers: [`${name}${value}`, `${name} is required`] },
    ...(option.mandatory ? [{ line: `${name} is required`, burdens: command }] : []),
    ...(option.long && option.short ? [{ line: `${name} is also ${option.short}` }] : []),
    ...(option.envVar ? [{ line: `${name} is also ${option.envVar}` }] : []),
    ...(option.argChoices ?? []).map((choice) => ({ line: `${name} takes ${choice}` })),
  ];
}
