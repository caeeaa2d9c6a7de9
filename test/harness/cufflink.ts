import { readFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { CLI, type CliOptions, type CliResult, type Env, Program, runCli } from "./programs.ts";
import { scratchFolder } from "./scratch.ts";

export interface CufflinkOptions {
  /** After `up`, such as ["--example"]. They win over the harness's --port 0. */
  readonly args?: readonly string[];
  readonly env?: Env;
  /** Default: a new one. */
  readonly data?: string;
}

export interface StatusComponent {
  readonly name: string;
  readonly pid: number;
  readonly state: string;
  readonly sessions: number;
  readonly id: string;
  readonly address: string;
  /** For an app server, the name in its advert. */
  readonly label?: string;
}

/** A real `cufflink up`. End it with `stop()`. */
export class TestCufflink extends Program {
  readonly data: string;
  /** Such as http://127.0.0.1:12345, once it is ready. */
  url = "";
  /** The variables of its `env` file and the admin's password: what a command or an app server needs to reach it. */
  env: Record<string, string> = {};
  readonly #given: Env;

  constructor({ args = [], env = {}, data = scratchFolder() }: CufflinkOptions = {}) {
    super(process.execPath, [CLI, "up", "--port", "0", "--data", data, ...args], { env });
    this.data = data;
    this.#given = env;
  }

  async ready(): Promise<this> {
    this.url = await this.until(() => /^ready (\S+)\n/.exec(this.stdout)?.[1] ?? false);
    const lines = readFileSync(join(this.data, "env"), "utf8").matchAll(/^export (\w+)=(.*)$/gm);
    this.env = Object.fromEntries([...lines].map(([, name, value]) => [name, value]));
    for (const name of ["CUFFLINK_ADMIN_PASSWORD", "CUFFLINK_APP_PASSWORD"]) {
      if (this.#given[name]) this.env[name] = this.#given[name];
    }
    return this;
  }

  get adminPassword(): string {
    return this.env.CUFFLINK_ADMIN_PASSWORD as string;
  }

  /** Of Cufflink's own embedded database, or of the example's branch that starts at that account. */
  databaseUrl(branch?: 10000 | 20000): string {
    return this.env[branch === undefined ? "EMBEDDED_DATABASE_URL" : `BANK_${branch}_DATABASE_URL`] as string;
  }

  /** Resolves to the rows of one statement. */
  async query(text: string, branch?: 10000 | 20000): Promise<pg.QueryResultRow[]> {
    const client = new pg.Client(this.databaseUrl(branch)).on("error", () => {});
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  }

  /** Runs a command against it, with the admin's password at hand. */
  cli(args: readonly string[], options: CliOptions = {}): Promise<CliResult> {
    return runCli(args, { ...options, env: { ...this.env, ...options.env } });
  }

  /** The components of `cufflink status --json`. */
  async status(): Promise<StatusComponent[]> {
    const { status, stdout, stderr } = await this.cli(["status", "--json"]);
    if (status !== 0) throw new Error(`cufflink status failed: ${stderr}`);
    return JSON.parse(stdout).components;
  }
}

export function startCufflink(options: CufflinkOptions = {}): Promise<TestCufflink> {
  return new TestCufflink(options).ready();
}
