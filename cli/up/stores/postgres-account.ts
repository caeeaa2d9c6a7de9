import { statSync } from "node:fs";
import { runToEnd } from "../system/child.ts";

/** Empty when PostgreSQL runs as the user who started Cufflink. */
export interface Account {
  readonly uid?: number;
  readonly gid?: number;
}

/** PostgreSQL refuses to run as root. Root runs it as the owner of its data, else `postgres`, else `nobody`. */
export async function postgresAccount(dataDir: string): Promise<Account> {
  if (process.getuid?.() !== 0) return {};
  const data = statSync(dataDir, { throwIfNoEntry: false });
  if (data !== undefined && data.uid !== 0) return { uid: data.uid, gid: data.gid };
  for (const user of ["postgres", "nobody"]) {
    const ids = await Promise.all([runToEnd("id", ["-u", user]), runToEnd("id", ["-g", user])]).catch(() => undefined);
    if (ids !== undefined) return { uid: Number(ids[0]), gid: Number(ids[1]) };
  }
  throw new Error(
    "PostgreSQL does not run as root, and there is no user postgres or nobody: add one, or run as another user",
  );
}

/**
 * How a process of the account, started in `dir`, must name it. A child enters its working folder while it is
 * still root, and Linux's link to that folder leads there without passing through a parent that is closed to it.
 */
export function pathFromInside(dir: string, account: Account): string {
  return account.uid !== undefined && process.platform === "linux" ? "/proc/self/cwd" : dir;
}
