import { existsSync, readFileSync, rmSync } from "node:fs";
import { chown, mkdir, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { runToEnd } from "../system/child.ts";
import { LOOPBACK, reservePort } from "../system/ports.ts";
import { type Account, pathFromInside, postgresAccount } from "./postgres-account.ts";
import { postgresPrograms } from "./postgres-programs.ts";
import { launchServer, type StoreServer } from "./store-server.ts";

/** A data folder opens only under the major version that made it. package.json pins the same one. */
export const POSTGRES_MAJOR = "17";
const MAX_CONNECTIONS = 300;
const USER = "cufflink";

/** None of the user's PG* or locale variables may change what the server does. */
const ENVIRONMENT = { PATH: "/usr/bin:/bin", LC_ALL: "C", TZ: "UTC" };

export interface PostgresOptions {
  /** Gets `postgres/` and `postgres.log`. */
  readonly folder: string;
  readonly password: string;
  readonly fsync: boolean;
  /** Server settings, over the defaults. */
  readonly settings?: Readonly<Record<string, string | number>>;
}

export interface PostgresServer extends StoreServer {
  url(database: string): string;
}

/** Finds the programs and a port, and makes the data folder if it is new. */
export async function preparePostgres(options: PostgresOptions): Promise<PostgresServer> {
  const dataDir = join(options.folder, "postgres");
  const major = readIfThere(join(dataDir, "PG_VERSION"))?.trim();
  if (major !== undefined && major !== POSTGRES_MAJOR) {
    throw new Error(`${dataDir} was made by PostgreSQL ${major}, and the embedded one is ${POSTGRES_MAJOR}`);
  }
  const account = await postgresAccount(dataDir);
  const port = await reservePort();
  const { binDir, dispose } = await postgresPrograms(account);
  if (!existsSync(dataDir)) await initialise(dataDir, binDir, account, options);
  const settings = Object.entries({ ...serverSettings(port, options.fsync), ...options.settings });
  const pidFile = join(dataDir, "postmaster.pid");
  return {
    name: "PostgreSQL",
    port,
    stopSignal: "SIGINT",
    dispose,
    url: (database) =>
      `postgres://${USER}:${encodeURIComponent(options.password)}@${LOOPBACK}:${port}/${encodeURIComponent(database)}`,
    launch() {
      removeIfStale(pidFile);
      return launchServer({
        name: "PostgreSQL",
        command: join(binDir, "postgres"),
        args: ["-D", pathFromInside(dataDir, account), ...settings.map(([name, value]) => `--${name}=${value}`)],
        ...account,
        cwd: dataDir,
        env: ENVIRONMENT,
        logFile: join(options.folder, "postgres.log"),
        // Unlike SIGKILL, this ends its backends too and frees its shared memory.
        orphanSignal: "SIGQUIT",
        isReady(child) {
          // As pg_ctl does: the first line is the pid, and the eighth the state.
          const lines = readIfThere(pidFile)?.split("\n") ?? [];
          return Number(lines[0]) === child.process.pid && lines[7]?.trim() === "ready";
        },
      });
    },
  };
}

function serverSettings(port: number, fsync: boolean): Record<string, string | number> {
  return {
    port,
    listen_addresses: LOOPBACK,
    unix_socket_directories: "",
    max_connections: MAX_CONNECTIONS,
    max_prepared_transactions: MAX_CONNECTIONS,
    fsync: fsync ? "on" : "off",
    log_checkpoints: "off",
  };
}

/** Works beside the data folder and renames, so that an interrupted first start leaves no half of one. */
async function initialise(dataDir: string, binDir: string, account: Account, options: PostgresOptions): Promise<void> {
  const scratch = `${dataDir}.new`;
  await rm(scratch, { recursive: true, force: true, maxRetries: 5 });
  const [data, passwordFile] = [join(scratch, "data"), join(scratch, "password")];
  await mkdir(data, { recursive: true, mode: 0o700 });
  await writeFile(passwordFile, options.password, { mode: 0o600 });
  for (const path of [scratch, data, passwordFile]) await chown(path, account.uid ?? -1, account.gid ?? -1);
  const inside = pathFromInside(data, account);
  const args = [`--pgdata=${inside}`, `--pwfile=${inside}/../password`, `--username=${USER}`, "--auth=scram-sha-256"];
  args.push("--encoding=UTF8", "--locale=C", "--locale-provider=builtin", "--builtin-locale=C.UTF-8");
  if (!options.fsync) args.push("--no-sync");
  await runToEnd(join(binDir, "initdb"), args, { ...account, cwd: data, env: ENVIRONMENT });
  await rename(data, dataDir);
  await rm(scratch, { recursive: true });
}

/**
 * PostgreSQL takes any process with the recorded pid for a running server: also a zombie, which a container without
 * an init keeps for ever, and another program after a reboot. Its shared memory still guards against live backends.
 */
function removeIfStale(pidFile: string): void {
  const status = readIfThere(`/proc/${Number.parseInt(readIfThere(pidFile) ?? "", 10)}/stat`);
  if (status !== undefined && !/^\d+ \(postgres\) [^Z]/.test(status)) rmSync(pidFile, { force: true });
}

function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
}
