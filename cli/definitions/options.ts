import type { Command } from "commander";

export interface FileOptions {
  readonly package?: string;
  readonly encoding?: string;
}

/** The options of the commands that read a definitions file. */
export function addFileOptions(command: Command): Command {
  return command
    .option("-p, --package <NAME>", "The package for all the file's services (default: as the file says, or BULKPKG)")
    .option("--encoding <NAME>", "The file's code page, such as latin2 or shift_jis (default: told from the file)");
}
