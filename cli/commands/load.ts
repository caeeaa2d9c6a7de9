import type { Command } from "commander";
import { addFileOptions, FILES_HELP, type FileOptions } from "../definitions/options.ts";
import { formatSummary } from "../definitions/summary.ts";
import { progressOn } from "../progress.ts";
import { addUrlOption, type Target, withAdminSession } from "../session.ts";
import { addExamples, UsageError } from "../usage.ts";

type LoadOptions = Target & FileOptions & { readonly dryRun?: boolean };

export function addLoadCommand(program: Command): void {
  const command = program
    .command("load")
    .description("Replace packages of definitions with those of some files, all or nothing (admin)")
    .usage("[options] [//host:port] FILE...")
    .argument("<FILE...>", `${FILES_HELP}. //host:port may come first, in place of --url`)
    .option("-n, --dry-run", "Report what would change and what would break callers, and change nothing")
    .option("-u, --user <USER>", "The user who logs on (default: admin)")
    .option("-r, --role <ROLE>", "The role to log on with");
  addUrlOption(addFileOptions(command));
  addExamples(command, [
    "cufflink load bank.bulk",
    "cufflink load -n -p ORDERS orders.bulk orders.v fields",
    "cufflink load //127.0.0.1:8080 definitions.json",
  ]);
  command.action(async (words: string[], options: LoadOptions) => {
    const { paths, url = options.url } = splitWords(words, command);
    const { readDefinitionsFiles } = await import("../definitions/files.ts");
    const { sendLoad } = await import("../../sdk/client/send-load.ts");
    const progress = progressOn(process.stderr);
    const { services } = await readDefinitionsFiles(paths, options, progress);
    const dryRun = options.dryRun ?? false;
    const request = { services, packages: options.package === undefined ? [] : [options.package], dryRun, author: "" };
    const summary = await withAdminSession({ ...options, url }, (session) =>
      sendLoad(session, request, progress).finally(progress.clear),
    );
    process.stdout.write(formatSummary(summary, dryRun));
  });
}

function splitWords(words: readonly string[], command: Command): { paths: readonly string[]; url?: string } {
  const isAddress = (word: string): boolean => /^\/\/[^/@]+:\d+$/.test(word) && URL.canParse(`http:${word}`);
  const [first = "", ...paths] = words;
  if (paths.some(isAddress) || (isAddress(first) && paths.length === 0)) {
    throw new UsageError("give one FILE or more, after an optional //host:port");
  }
  if (!isAddress(first)) return { paths: words };
  if (command.getOptionValueSource("url") === "cli") throw new UsageError("give //host:port or --url, not both");
  return { paths, url: `http:${first}` };
}
