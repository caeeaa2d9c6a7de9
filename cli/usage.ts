import type { Command } from "commander";

/** The command was called wrongly, so it exits with status 2. Any other error exits with 1. */
export class UsageError extends Error {
  override readonly name = "UsageError";
}

/** Ends the command's help with lines to try. */
export function addExamples(command: Command, examples: readonly string[]): Command {
  return command.addHelpText("after", `\nExamples:\n${examples.map((example) => `  ${example}`).join("\n")}`);
}

/** A message for the person at the terminal. Results go to stdout. */
export function tell(message: string): void {
  process.stderr.write(`${message}\n`);
}

/** For `catch`: the gateway's refusals of these kinds are mistakes in the command's own words. */
export function wrongUsageIf(...reasons: readonly string[]): (error: Error & { reason?: string }) => never {
  return (error) => {
    throw reasons.includes(error.reason ?? "") ? new UsageError(error.message) : error;
  };
}
