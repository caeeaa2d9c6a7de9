import type { Command } from "commander";
import { parts } from "../parts.ts";
import { addExamples } from "../usage.ts";

/** Adds a command for each part. Only the one that was `named` is loaded and given its flags. */
export async function addPartCommands(program: Command, named: string | undefined): Promise<void> {
  for (const [name, { summary, load }] of Object.entries(parts)) {
    const command = program.command(name).description(summary).helpGroup("Run one part:");
    if (name !== named) continue;
    const [part, { addSettings, settingsOf }, { runPart }, { addJoltFlags }] = await Promise.all([
      load(),
      import("../settings-command.ts"),
      import("../../lib/part/run-part.ts"),
      import("../jolt/part-flags.ts"),
    ]);
    addSettings(command, part.settings);
    const joltSettings = addJoltFlags(command, name);
    addExamples(command, [`cufflink ${name} --host 0.0.0.0`, `CUFFLINK_LOG_LEVEL=debug cufflink ${name}`]);
    command.action(async () => runPart(part, settingsOf(command, part.settings, await joltSettings())));
  }
}
