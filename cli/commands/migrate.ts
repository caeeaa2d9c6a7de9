import type { Command } from "commander";
import { addExamples, tell } from "../usage.ts";

const HEADER = "# Written by `cufflink migrate`. Lay it over values that name your image and your stores.\n";

export function addMigrateCommand(program: Command): void {
  const command = program
    .command("migrate")
    .description("Print Helm values for a Jolt application, and report what was carried over and what was left")
    .argument("<UBBCONFIG>", "TUXEDO's configuration, as text; - for standard input")
    .argument("[JRLY_CONFIG]", "The relay's jrly.config")
    .option("--encoding <NAME>", "The files' code page, such as latin2 or shift_jis (default: told from each file)");
  addExamples(command, ["cufflink migrate ubbconfig jrly.config > values.yaml", "tmunloadcf | cufflink migrate -"]);
  command.action(async (ubbPath: string, jrlyPath: string | undefined, { encoding }: { encoding?: string }) => {
    const [{ checkEncoding }, { openConfigFile, settle }, { migrate }, { stringify }] = await Promise.all([
      import("../input.ts"),
      import("../jolt/files.ts"),
      import("../jolt/migrate.ts"),
      import("yaml"),
    ]);
    checkEncoding(encoding);
    const ubbconfig = await openConfigFile(ubbPath, encoding);
    const jrly = jrlyPath === undefined ? undefined : await openConfigFile(jrlyPath, encoding);
    const migration = migrate(ubbconfig, jrly);
    settle(jrly === undefined ? [ubbconfig.report] : [ubbconfig.report, jrly.report]);
    tell(migration.account());
    process.stdout.write(HEADER + stringify(migration.values()));
  });
}
