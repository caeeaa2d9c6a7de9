import type { Command } from "commander";
import { addExamples } from "../usage.ts";

/** Its flags come from the settings, which are loaded only when it is the command that was `named`. */
export async function addUpCommand(program: Command, named: string | undefined): Promise<void> {
  const command = program
    .command("up")
    .summary("Run all of Cufflink on this machine")
    .description(
      "Run every part as its own process on loopback, with an embedded PostgreSQL and NATS unless their URLs are set. " +
        "The parts also read the CUFFLINK_* variables that their own commands list.",
    )
    .option("--example", "Also run the example: TOUPPER, ECHO and a bank of two branches");
  if (named !== "up") return;
  const [{ upSettings }, { addSettings, settingsOf }] = await Promise.all([
    import("../up/settings.ts"),
    import("../settings-command.ts"),
  ]);
  addSettings(command, upSettings);
  addExamples(command, [
    "cufflink up --example",
    "cufflink up --databases shop,billing",
    "cufflink up --port 0 --data /tmp/trial --replicas 2",
    "cufflink up --example --multiplex 5 --max-handlers 4",
  ]);
  command.action(async ({ example = false }: { example?: boolean }) => {
    const settings = settingsOf(command, upSettings);
    const { up } = await import("../up/up.ts");
    await up(settings, example);
  });
}
