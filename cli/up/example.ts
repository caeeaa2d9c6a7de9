import { messageOf } from "../../lib/errors/cufflink-error.ts";
import { packagePath } from "../../lib/part/package.ts";
import { withSettings } from "./environment.ts";
import type { Fleet } from "./fleet.ts";
import { NodeRun } from "./node-run.ts";
import { ensureDatabases } from "./stores/databases.ts";

export const FIRST_ACCOUNTS = [10_000, 20_000] as const;
export const DEFINITIONS = packagePath("examples", "bank", "bank.bulk");
export const BANK_PAGE = packagePath("dist", "pages", "bank");
/** Not the default package, which a load of the user's own file replaces. */
export const PACKAGE = "EXAMPLE";

export interface Branch {
  readonly firstAccount: number;
  readonly databaseUrl: string;
}

/** Gives each branch of the bank a database beside Cufflink's own, and named after it. */
export async function createBranches(databaseUrl: string): Promise<Branch[]> {
  try {
    const url = new URL(databaseUrl);
    const prefix = decodeURIComponent(url.pathname.slice(1)) || "cufflink";
    const nameOf = (firstAccount: number): string => `${prefix}_bank_${firstAccount}`;
    await ensureDatabases(databaseUrl, FIRST_ACCOUNTS.map(nameOf));
    return FIRST_ACCOUNTS.map((firstAccount) => {
      url.pathname = encodeURIComponent(nameOf(firstAccount));
      return { firstAccount, databaseUrl: url.href };
    });
  } catch (cause) {
    throw new Error(`cannot create the example's databases in PostgreSQL: ${messageOf(cause)}`, { cause });
  }
}

/** Resolves when each server serves. */
export async function startExample(
  branches: readonly Branch[],
  replicas: number,
  env: NodeJS.ProcessEnv,
  fleet: Fleet,
): Promise<void> {
  const servers = [
    { name: "text server", folder: "text", own: {} },
    ...branches.map(({ firstAccount, databaseUrl }) => ({
      name: `bank server ${firstAccount}`,
      folder: "bank",
      own: { BANK_DATABASE_URL: databaseUrl, BANK_FIRST_ACCOUNT: String(firstAccount) },
    })),
  ];
  const started = servers.flatMap(({ name, folder, own }) => {
    const args = [packagePath("dist", "examples", folder, "server.js")];
    const launch = (port: number) => new NodeRun({ name, args, env: withSettings({ ...env, ...own }, { port }) });
    return Array.from({ length: replicas }, () => fleet.keep("servers", name, [0], launch));
  });
  await Promise.all(started);
}
