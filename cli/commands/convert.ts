import type { Command } from "commander";
import { addFileOptions, FILES_HELP, type FileOptions } from "../definitions/options.ts";
import { type FormatOptions, formatDefinitions, formatOption } from "../definitions/output.ts";
import { addExamples } from "../usage.ts";

export function addConvertCommand(program: Command): void {
  const command = program
    .command("convert")
    .description("Check definitions files and print what they define, with no server")
    .argument("<FILE...>", FILES_HELP)
    .addOption(formatOption());
  addFileOptions(command).action(async (paths: string[], options: FileOptions & FormatOptions) => {
    const { readDefinitionsFiles } = await import("../definitions/files.ts");
    const { tablesToJson } = await import("../../lib/definitions/json-writer.ts");
    const allowTablesAlone = options.format === "json";
    const { services, fields, views } = await readDefinitionsFiles(paths, { ...options, allowTablesAlone });
    const showsTables = allowTablesAlone && services.length === 0 && fields.length + views.length > 0;
    process.stdout.write(showsTables ? tablesToJson(fields, views) : await formatDefinitions(services, options));
  });
  addExamples(command, [
    "cufflink convert bank.bulk",
    "cufflink convert -p ORDERS --encoding latin2 orders.mif orders.v fields > orders.json",
    "cufflink convert --format bulk jrepository",
  ]);
}
