#!/usr/bin/env node
import { Command } from "commander";
import { packageVersion } from "../lib/part/package.ts";
import { addAccessCommands } from "./commands/access.ts";
import { addAuditCommand } from "./commands/audit.ts";
import { addCallCommand } from "./commands/call.ts";
import { addConvertCommand } from "./commands/convert.ts";
import { addExportCommand } from "./commands/export.ts";
import { addFilterCommand } from "./commands/filter.ts";
import { addInitCommand } from "./commands/init.ts";
import { addLoadCommand } from "./commands/load.ts";
import { addMigrateCommand } from "./commands/migrate.ts";
import { addPartCommands } from "./commands/part.ts";
import { addPostCommand } from "./commands/post.ts";
import { addRoleCommands, addRuleCommands } from "./commands/rules.ts";
import { addSessionsCommand } from "./commands/sessions.ts";
import { addStatusCommand } from "./commands/status.ts";
import { addSubscribeCommand } from "./commands/subscribe.ts";
import { addTriggerCommands } from "./commands/trigger.ts";
import { addTxCommands } from "./commands/tx.ts";
import { addTypesCommand } from "./commands/types.ts";
import { addUpCommand } from "./commands/up.ts";
import { addUserCommands } from "./commands/user.ts";
import { exitAfter } from "./exit.ts";
import { addExamples } from "./usage.ts";

// Every command is registered on every run, so each imports its heavy modules inside its action.
await exitAfter(async () => {
  const words = process.argv.slice(2);
  const named = words[0] === "help" ? words[1] : words[0];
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
    "cufflink init shop",
    "cufflink help up",
  ]);

  addInitCommand(program);
  await addUpCommand(program, named);
  addStatusCommand(program);
  addSessionsCommand(program);
  addTxCommands(program);
  addCallCommand(program);
  addSubscribeCommand(program);
  addPostCommand(program);
  addTriggerCommands(program);
  addUserCommands(program);
  addRoleCommands(program);
  addRuleCommands(program);
  addAccessCommands(program);
  addAuditCommand(program);
  addLoadCommand(program);
  addExportCommand(program);
  addConvertCommand(program);
  addTypesCommand(program);
  addMigrateCommand(program);
  addFilterCommand(program);
  await addPartCommands(program, named);

  await program.parseAsync(words, { from: "user" });
});
