#!/usr/bin/env node
import { Command } from "commander";
import { packageVersion } from "../lib/part/package.ts";
import { addPartCommands } from "./commands/part.ts";
import { exitAfter } from "./exit.ts";
import { addExamples } from "./usage.ts";

// Every command is registered on every run, so each imports its heavy modules inside its action.
await exitAfter(async () => {
  const words = process.argv.slice(2);
  const program = new Command("cufflink")
    .description("A transactional service gateway: typed calls, two-phase commit and filtered events")
    .version(packageVersion)
    .showHelpAfterError("Add --help for the usage.")
    .exitOverride();
  addExamples(program, [
    "cufflink up --example",
    "cufflink call TOUPPER STRING=hello",
    "cufflink call TRANSFER ACCOUNT_ID=10000 ACCOUNT_ID=20000 SAMOUNT=100.00",
    "cufflink status",
    "cufflink help up",
  ]);

  await addPartCommands(program, words);

  await program.parseAsync(words, { from: "user" });
});
