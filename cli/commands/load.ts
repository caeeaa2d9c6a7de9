import type { Command } from "commander";
import { addFileOptions, type FileOptions } from "../definitions/options.ts";
import { formatSummary } from "../definitions/summary.ts";
import { addUrlOption, type Target, withAdminSession } from "../session.ts";
import { addExamples, UsageError } from "../usage.ts";

type LoadOptions = Target & FileOptions & { readonly dryRun?: boolean };

export function addLoadCommand(program: Command): void {
  const command = program
    .command("load")
    .description("Replace packages of definitions with those of a file, all or nothing (admin)")
    .usage("[options] [//host:port] FILE")
    .argument(
      "<FILE...>",
      "A bulk loader file or the JSON form, or - for standard input. //host:port may come first, in place of --url",
    )
    .option("-n, --dry-run", "Report what would change, and change nothing")
    .option("-u, --user <USER>", "The user who logs on (default: admin)")
    .option("-r, --role <ROLE>", "The role to log on with");
  addUrlOption(addFileOptions(command));
  addExamples(command, [
    "cufflink load bank.bulk",
    "cufflink load -n -p ORDERS orders.bulk",
    "cufflink load //127.0.0.1:8080 definitions.json",
  ]);
  command.action(async (words: string[], options: LoadOptions) => {
    const { path, url = options.url } = splitWords(words, command);
    const { readDefinitionsFile } = await import("../definitions/file.ts");
    const { sendLoad } = await import("../definitions/send-load.ts");
    const services = await readDefinitionsFile(path, options);
    const dryRun = options.dryRun ?? false;
    const request = { services, packages: options.package === undefined ? [] : [options.package], dryRun, author: "" };
    const summary = await withAdminSession({ ...options, url }, (session) => sendLoad(session, request));
    process.stdout.write(formatSummary(summary, dryRun));
  });
}

function splitWords(words: readonly string[], command: Command): { path: string; url?: string } {
  const [first = "", path, ...more] = words;
  const isAddress = /^\/\/[^/@]+:\d+$/.test(first) && URL.canParse(`http:${first}`);
  if (path === undefined && !isAddress) return { path: first };
  if (path === undefined || !isAddress || more.length > 0)
    throw new UsageError("give one FILE, after an optional //host:port");
  if (command.getOptionValueSource("url") === "cli") throw new UsageError("give //host:port or --url, not both");
  return { path, url: `http:${first}` };
}
