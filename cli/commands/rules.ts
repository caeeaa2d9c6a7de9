import { Argument, type Command } from "commander";
import { ACTIONS } from "../../lib/access/names.ts";
import { type ListOptions, printList, put, readAccess, remove } from "../access/requests.ts";
import { addUrlOption, type Target } from "../session.ts";
import { addExamples } from "../usage.ts";

export function addRoleCommands(program: Command): void {
  const role = program.command("role").description("Manage the roles that users have and rules ask for (admin)");
  addExamples(role, ["cufflink role add teller auditor", "cufflink role remove auditor"]);

  addUrlOption(role.command("add"))
    .description("Add roles")
    .argument("<ROLE...>", "Their names")
    .action((roles: string[], target: Target) => put(target, { roles }));

  addUrlOption(role.command("remove"))
    .description("Take roles from every user and rule, and end the sessions that have them")
    .argument("<ROLE...>", "Their names")
    .action((roles: string[], target: Target) => remove(target, { roles }));

  addUrlOption(role.command("list"))
    .description("List the roles")
    .option("--json", "Print JSON")
    .action(async (options: ListOptions) => {
      const { roles } = await readAccess(options);
      printList(
        options,
        { roles },
        roles.map((name) => [name]),
      );
    });
}

export function addRuleCommands(program: Command): void {
  const rule = program.command("rule").description("Manage who may call, post and hear, from the level acl up (admin)");
  addExamples(rule, [
    "cufflink rule set call TRANSFER teller",
    "cufflink rule set hear 'BANK.*' '*'",
    "cufflink rule list",
  ]);
  const named = (name: string, description: string): Command =>
    addUrlOption(rule.command(name))
      .description(description)
      .addArgument(new Argument("<ACTION>", "What it is about").choices(ACTIONS))
      .argument("<NAME>", "A service or an event, or a prefix and *");

  named("set", "Add a rule, or replace its roles")
    .argument("[ROLE...]", "A caller needs one of them; * is everyone, and none leaves it to admins")
    .action((action: string, name: string, roles: string[], target: Target) =>
      put(target, { rules: [{ action, name, roles }] }),
    );

  named("remove", "Remove a rule").action((action: string, name: string, target: Target) =>
    remove(target, { rules: [{ action, name, roles: [] }] }),
  );

  addUrlOption(rule.command("list"))
    .description("List the rules")
    .option("--json", "Print JSON")
    .action(async (options: ListOptions) => {
      const { rules } = await readAccess(options);
      const rows = rules.map(({ action, name, roles }) => [action, name, roles.join(",") || "-"]);
      printList(options, { rules }, [["ACTION", "NAME", "ROLES"], ...rows]);
    });
}
