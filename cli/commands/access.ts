import type { Command } from "commander";
import type { AccessDocument } from "../../lib/access/file.ts";
import { readNewPassword } from "../access/new-password.ts";
import { changeAccess, readAccess } from "../access/requests.ts";
import { addUrlOption, type Target } from "../session.ts";
import { addExamples } from "../usage.ts";

export function addAccessCommands(program: Command): void {
  const access = program.command("access").description("Keep roles, users and rules in a file");
  addExamples(access, [
    "cufflink access show > access.yaml",
    "cufflink access apply --dry-run access.yaml",
    "cufflink access hash",
  ]);

  addUrlOption(access.command("apply"))
    .description("Replace the sections that a file has, all or nothing (admin)")
    .argument("<FILE>", "YAML or JSON")
    .option("-n, --dry-run", "Only show what would change")
    .action(async (path: string, options: Target & { dryRun?: boolean }) => {
      const { changeOf, parseAccessFile, readAccessText } = await import("../../lib/access/file.ts");
      const change = await changeOf(path, parseAccessFile(path, await readAccessText(path)));
      await changeAccess(options, { ...change, dryRun: options.dryRun === true });
    });

  addUrlOption(access.command("show"))
    .description("Print everything but the passwords, as a file to apply (admin)")
    .action(async (target: Target) => {
      const [{ stringify }, { roles, users, rules, blocked }] = await Promise.all([import("yaml"), readAccess(target)]);
      const document: AccessDocument = {
        roles,
        users: users.map((user) => ({ name: user.name, roles: user.roles })),
        rules: rules.map((rule) => ({ [rule.action]: rule.name, roles: rule.roles })),
        blocked,
      };
      process.stdout.write(stringify(document));
    });

  access
    .command("hash")
    .description("Print the passwordHash of a password from a prompt or the standard input; needs no server")
    .action(async () => {
      const { hashPassword } = await import("../../lib/access/password.ts");
      process.stdout.write(`${await hashPassword(await readNewPassword())}\n`);
    });
}
