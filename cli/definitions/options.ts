import type { Command } from "commander";

export interface FileOptions {
  readonly package?: string;
  readonly encoding?: string;
}

/** The options of the commands that read definitions files. */
export function addFileOptions(
  command: Command,
  packageHelp = "The package for all the services (default: as their file says, or BULKPKG)",
): Command {
  return command
    .option("-p, --package <NAME>", packageHelp)
    .option("--encoding <NAME>", "The files' code page, such as latin2 or shift_jis (default: told from each file)");
}

export const FILES_HELP =
  "Bulk loader, .mif, jrepository or JSON files, with any field tables and VIEW files; - for standard input";
