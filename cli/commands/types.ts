import type { Command } from "commander";
import type { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import { readAllPages } from "../definitions/export-pages.ts";
import { addFileOptions, FILES_HELP, type FileOptions } from "../definitions/options.ts";
import { addUrlOption, type Target, withAdminSession, withSession } from "../session.ts";
import { addExamples, UsageError } from "../usage.ts";

type Options = Target & FileOptions & { readonly all?: true };

export function addTypesCommand(program: Command): void {
  const command = program
    .command("types")
    .description("Print TypeScript that checks calls and servers: for the services that you may call, or for files")
    .argument("[FILE...]", FILES_HELP)
    .option("--all", "Every service in the repository, with those that are not exported (admin)");
  addFileOptions(addUrlOption(command), "Only this package of the repository");
  addExamples(command, [
    "cufflink types > src/services.d.ts",
    "cufflink types --all -p ORDERS > src/services.d.ts",
    "cufflink types orders.mif orders.v > src/services.d.ts",
  ]);
  command.action(async (paths: string[], options: Options) => {
    if (paths.length > 0 && (options.all || options.package !== undefined)) {
      throw new UsageError("--all and -p choose from the repository, so they do not go with a FILE");
    }
    const services = await (paths.length > 0 ? fromFiles(paths, options) : fromRepository(options));
    // With no service in it, the file would turn the checks off.
    if (services.length === 0) throw new Error("there is no service to write types for");
    const { definitionsToTypeScript } = await import("../../lib/definitions/typescript-writer.ts");
    process.stdout.write(definitionsToTypeScript(services));
  });
}

async function fromFiles(paths: readonly string[], options: Options): Promise<ServiceDefinition[]> {
  const { readDefinitionsFiles } = await import("../definitions/files.ts");
  return (await readDefinitionsFiles(paths, options)).services;
}

async function fromRepository(options: Options): Promise<ServiceDefinition[]> {
  if (options.all) return withAdminSession(options, (session) => readAllPages(session, options.package ?? ""));
  const services = await withSession(options, (session) => session.services());
  return services.filter((service) => options.package === undefined || service.package === options.package);
}
