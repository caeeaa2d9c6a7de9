import type { Command } from "commander";
import { addFileOptions, type FileOptions } from "../definitions/options.ts";
import { addExamples } from "../usage.ts";

export function addConvertCommand(program: Command): void {
  const command = program
    .command("convert")
    .description("Check a definitions file and print it as JSON, with no server")
    .argument("<FILE>", "A bulk loader file or the JSON form; - for standard input");
  addFileOptions(command).action(async (path: string, options: FileOptions) => {
    const { readDefinitionsFile } = await import("../definitions/file.ts");
    const { definitionsToJson } = await import("../../lib/definitions/json-writer.ts");
    process.stdout.write(definitionsToJson(await readDefinitionsFile(path, options)));
  });
  addExamples(command, [
    "cufflink convert bank.bulk",
    "cufflink convert -p ORDERS --encoding latin2 orders.bulk > orders.json",
  ]);
}
