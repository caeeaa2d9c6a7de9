import type { Command } from "commander";
import type { AuditEntry } from "../../lib/gen/cufflink/v1/access.ts";
import type { Session } from "../../sdk/client-node/index.ts";
import { type ListOptions, printList } from "../access/requests.ts";
import { addUrlOption, withAdminSession } from "../session.ts";
import { addExamples, UsageError } from "../usage.ts";

export function addAuditCommand(program: Command): void {
  const command = program
    .command("audit")
    .description("Show what admins have changed, oldest first (admin)")
    .option("--last <N>", "How many entries", "50")
    .option("--json", "Print JSON");
  addUrlOption(command);
  addExamples(command, ["cufflink audit", "cufflink audit --last 100000 --json"]);
  command.action(async (options: ListOptions & { last: string }) => {
    if (!/^[1-9]\d{0,8}$/.test(options.last)) throw new UsageError("--last must be a whole number of at least 1");
    const newest = await withAdminSession(options, (admin) => readEntries(admin, Number(options.last)));
    const entries = newest.reverse().map(({ atMs, ...entry }) => ({ at: new Date(atMs).toISOString(), ...entry }));
    const rows = entries.map(({ at, user, source, action, outcome, detail }) =>
      [at, user, source, action, outcome, detail].map((cell) => cell || "-"),
    );
    printList(options, { entries }, [["TIME", "USER", "SOURCE", "ACTION", "OUTCOME", "DETAIL"], ...rows]);
  });
}

async function readEntries(admin: Session, count: number): Promise<AuditEntry[]> {
  const entries: AuditEntry[] = [];
  while (entries.length < count) {
    const value = { before: entries.at(-1)?.position ?? 0, limit: count - entries.length };
    const page = await admin.admin({ $case: "readAudit", value }, "audit");
    if (page.entries.length === 0) break;
    entries.push(...page.entries);
  }
  return entries;
}
