import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, realpathSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { messageOf } from "../../lib/errors/cufflink-error.ts";
import { shellQuote } from "../../lib/shell/quote.ts";
import { claim } from "./system/claim.ts";

const passwordsSchema = z.object({ admin: z.string().min(1), postgres: z.string().min(1), nats: z.string().min(1) });

export interface DataFolder {
  readonly path: string;
  /** Generated at the first start, and kept. */
  readonly passwords: z.infer<typeof passwordsSchema>;
  /** Writes the variables to `env`, for a shell to source. */
  publish(variables: NodeJS.ProcessEnv): void;
  /** Removes what holds only while Cufflink runs. */
  close(): void;
}

/** Creates the folder if need be, and keeps every other `cufflink up` out of it while this process lives. */
export async function openDataFolder(given: string): Promise<DataFolder> {
  const path = prepare(given);
  const [pidFile, envFile] = [join(path, "up.pid"), join(path, "env")];
  if ((await claim(`folder ${path}`)) === undefined) {
    const holder = existsSync(pidFile) ? ` (pid ${readFileSync(pidFile, "utf8").trim()})` : "";
    throw new Error(`${path} is in use by another cufflink up${holder}: stop it, or choose another folder with --data`);
  }
  try {
    writePrivately(pidFile, `${process.pid}\n`);
  } catch (cause) {
    throw unusable(given, cause);
  }
  rmSync(envFile, { force: true });
  return {
    path,
    passwords: keptPasswords(path),
    publish(variables) {
      const lines = Object.entries(variables).flatMap(([name, value]) =>
        value === undefined ? [] : `export ${name}=${shellQuote(value)}\n`,
      );
      writePrivately(envFile, lines.join(""));
    },
    close() {
      for (const file of [pidFile, envFile]) rmSync(file, { force: true });
    },
  };
}

function prepare(given: string): string {
  try {
    const created = mkdirSync(given, { recursive: true, mode: 0o700 }) !== undefined;
    // It holds passwords, and by default it lies in the user's project.
    if (created) writeFileSync(join(given, ".gitignore"), "*\n");
    return realpathSync(given);
  } catch (cause) {
    throw unusable(given, cause);
  }
}

function unusable(given: string, cause: unknown): Error {
  return new Error(`cannot use ${given} as the data folder: ${messageOf(cause)}`, { cause });
}

function keptPasswords(folder: string): DataFolder["passwords"] {
  const file = join(folder, "passwords.json");
  if (!existsSync(file)) {
    if (existsSync(join(folder, "postgres"))) throw new Error(`${file} is missing, and its PostgreSQL data needs it`);
    const fresh = (): string => randomBytes(16).toString("hex");
    writePrivately(file, `${JSON.stringify({ admin: fresh(), postgres: fresh(), nats: fresh() }, null, 2)}\n`);
  }
  const text = readFileSync(file, "utf8");
  try {
    return passwordsSchema.parse(JSON.parse(text));
  } catch {
    // The parser's own message would quote the file.
    throw new Error(`${file} is damaged: it must be JSON with the passwords "admin", "postgres" and "nats"`);
  }
}

/** A reader, or a start after a crash, finds the whole file or none. */
function writePrivately(file: string, text: string): void {
  const scratch = `${file}.new`;
  rmSync(scratch, { force: true });
  writeFileSync(scratch, text, { mode: 0o600, flag: "wx", flush: true });
  renameSync(scratch, file);
}
