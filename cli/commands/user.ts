import type { Command } from "commander";
import type { User } from "../../lib/gen/cufflink/v1/access.ts";
import { readNewPassword } from "../access/new-password.ts";
import { type ListOptions, printList, put, readAccess, remove } from "../access/requests.ts";
import { addUrlOption, type Target } from "../session.ts";
import { addExamples } from "../usage.ts";

export function addUserCommands(program: Command): void {
  const user = program.command("user").description("Manage who may log on (admin)");
  addExamples(user, ["cufflink user add kim teller", "cufflink user roles kim teller auditor", "cufflink user list"]);
  const named = (name: string, description: string): Command =>
    addUrlOption(user.command(name)).description(description).argument("<NAME>", "The user's name");

  named("add", "Add a user, with a password from a prompt or the standard input")
    .argument("[ROLE...]", "Its roles")
    .action(async (name: string, roles: string[], target: Target) => {
      await put(target, userList(name, { roles, secret: await newSecret(), isNew: true }));
    });

  named("password", "Set a user's password, and end its sessions").action(async (name: string, target: Target) => {
    await put(target, userList(name, { secret: await newSecret(), keepRoles: true }));
  });

  named("roles", "Set all of a user's roles, and end its sessions that have another")
    .argument("[ROLE...]", "Its roles from now on")
    .action((name: string, roles: string[], target: Target) => put(target, userList(name, { roles })));

  named("remove", "Remove a user, and end its sessions").action((name: string, target: Target) =>
    remove(target, userList(name, {})),
  );

  named("block", "Keep a user out, also one of the identity provider, and end its sessions").action(
    (name: string, target: Target) => put(target, { blocked: [name] }),
  );

  named("unblock", "Let a blocked user log on again").action((name: string, target: Target) =>
    remove(target, { blocked: [name] }),
  );

  addUrlOption(user.command("list"))
    .description("List the users, and the names that are blocked")
    .option("--json", "Print JSON")
    .action(async (options: ListOptions) => {
      const access = await readAccess(options);
      const rolesOf = new Map(access.users.map(({ name, roles }) => [name, roles]));
      const blocked = new Set(access.blocked);
      const users = [...new Set([...rolesOf.keys(), ...blocked])].map((name) => ({
        name,
        roles: rolesOf.get(name) ?? [],
        blocked: blocked.has(name),
      }));
      const rows = users.map((each) => [each.name, each.roles.join(",") || "-", each.blocked ? "blocked" : "active"]);
      printList(options, { users }, [["USER", "ROLES", "STATE"], ...rows]);
    });
}

function userList(name: string, fields: Partial<User>): { users: User[] } {
  return { users: [{ name, roles: [], secret: undefined, keepRoles: false, isNew: false, ...fields }] };
}

/** Hashed here, so that the password itself goes nowhere. */
async function newSecret(): Promise<User["secret"]> {
  const { hashPassword } = await import("../../lib/access/password.ts");
  return { $case: "passwordHash", value: await hashPassword(await readNewPassword()) };
}
