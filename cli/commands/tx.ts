import type { Command } from "commander";
import type { TransactionInfo, TransactionList } from "../../lib/gen/cufflink/v1/coordinator.ts";
import { isTransactionId } from "../../lib/transaction/id.ts";
import { addUrlOption, type Target, withAdminSession } from "../session.ts";
import { formatAge, formatTable } from "../table.ts";
import { addExamples, tell, UsageError } from "../usage.ts";

type Options = Target & { readonly json?: boolean };

export function addTxCommands(program: Command): void {
  const tx = program.command("tx").description("List, show and forget transactions (admin)");
  addExamples(tx, ["cufflink tx list", "cufflink tx show 01a3185c5000-9f6b1c0e5d2a47c8b3e41f70-52c9d0a1e8b7f346"]);
  const add = (name: string, description: string): Command => addUrlOption(tx.command(name).description(description));

  add("list", "List the transactions that are open, in doubt or in need of an operator, oldest first")
    .option("--json", "Print JSON")
    .action(async (options: Options) => {
      const list = await listed(options, "");
      process.stdout.write(options.json ? `${JSON.stringify(list)}\n` : asTable(list.transactions));
      if (list.truncated) tell("there are more; these are the oldest");
    });

  add("show", "Show one transaction, in whatever state, and its branches")
    .argument("<ID>", "The transaction's id", checkedId)
    .option("--json", "Print JSON")
    .action(async (id: string, options: Options) => {
      const [found] = (await listed(options, id)).transactions;
      if (found === undefined) throw new Error(`transaction ${id} is not open, and has no record or no longer has one`);
      process.stdout.write(options.json ? `${JSON.stringify(found)}\n` : asDetails(found));
    });

  add("forget", "Drop the record of a heuristic transaction once its data is repaired, or its refused events")
    .argument("<ID>", "The transaction's id", checkedId)
    .action(async (transactionId: string, options: Options) => {
      await withAdminSession(options, (admin) =>
        admin.admin({ $case: "forgetTransaction", value: { transactionId } }, "done"),
      );
      tell(`forgot ${transactionId}`);
    });
}

function checkedId(text: string): string {
  if (isTransactionId(text)) return text;
  throw new UsageError(
    "that is not a transaction's id, which is three groups of hex digits as `cufflink tx list` shows",
  );
}

function listed(target: Target, transactionId: string): Promise<TransactionList> {
  return withAdminSession(target, (admin) =>
    admin.admin({ $case: "listTransactions", value: { transactionId } }, "transactions"),
  );
}

function asTable(transactions: readonly TransactionInfo[]): string {
  const rows = transactions.map(({ id, state, ageMs, branches }) => [
    id,
    state,
    formatAge(ageMs),
    branches.map((branch) => `${branch.resource}=${branch.state}`).join(" ") || "-",
  ]);
  return formatTable([["ID", "STATE", "AGE", "BRANCHES"], ...rows]);
}

function asDetails({ id, state, ageMs, branches, detail }: TransactionInfo): string {
  return formatTable([
    ["id", id],
    ["state", state],
    ["age", formatAge(ageMs)],
    ...branches.map((branch) => ["branch", `${branch.resource} ${branch.state}`]),
    ...(detail === "" ? [] : [["detail", detail]]),
  ]);
}
