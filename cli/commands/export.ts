import type { Command } from "commander";
import { readAllPages } from "../definitions/export-pages.ts";
import { type FormatOptions, formatDefinitions, formatOption } from "../definitions/output.ts";
import { addUrlOption, type Target, withAdminSession } from "../session.ts";
import { addExamples, tell } from "../usage.ts";

export function addExportCommand(program: Command): void {
  const command = program
    .command("export")
    .description("Print the repository's definitions in a form that load reads (admin)")
    .option("-p, --package <NAME>", "Only this package")
    .addOption(formatOption());
  addUrlOption(command);
  addExamples(command, [
    "cufflink export > definitions.json",
    "cufflink export --format bulk > services.bulk",
    "cufflink export -p BULKPKG | jq '.services[].name'",
  ]);
  command.action(async (options: Target & FormatOptions & { readonly package?: string }) => {
    const services = await withAdminSession(options, (session) => readAllPages(session, options.package ?? ""));
    if (options.package && services.length === 0) tell(`cufflink: package ${options.package} has no services`);
    process.stdout.write(await formatDefinitions(services, options));
  });
}
