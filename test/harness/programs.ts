import { Child, type ChildOptions } from "../../cli/up/system/child.ts";
import { packagePath } from "../../lib/part/package.ts";
import type { ProcessState, StateReport } from "../../lib/part/supervision.ts";
import { eventually } from "./eventually.ts";
import { signalIfThere } from "./processes.ts";
import { SECRETS } from "./secrets.ts";

export const CLI = packagePath("dist", "cli", "main.js");
const STOP_GRACE_MS = 20_000;
const CLI_TIMEOUT_MS = 60_000;
const START_TIMEOUT_MS = 90_000;

export type Env = Readonly<Record<string, string | undefined>>;

/** A running program and what it has printed. It cannot outlive the test. */
export class Program {
  stdout = "";
  stderr = "";
  /** What it has sent over IPC. */
  readonly messages: unknown[] = [];
  readonly child: Child;
  /** Resolves, when it has ended and its output is complete, to its exit status: null after a signal. */
  readonly exited: Promise<number | null>;

  constructor(command: string, args: readonly string[], options: ChildOptions = {}) {
    // The developer's own settings must not change a test.
    const inherited = Object.entries(process.env).filter(([name]) => !/^(CUFFLINK_|OTEL_|NODE_TEST_)/.test(name));
    const env = { ...Object.fromEntries(inherited), ...SECRETS, ...options.env };
    this.child = new Child(command, args, { stdio: "pipe", ...options, env });
    const { process: running } = this.child;
    for (const stream of ["stdout", "stderr"] as const) {
      running[stream]?.setEncoding("utf8").on("data", (text) => {
        this[stream] += text;
      });
    }
    running.stdin?.on("error", () => {});
    running.on("message", (message) => this.messages.push(message));
    this.exited = new Promise((resolve) => running.on("close", resolve));
  }

  get pid(): number {
    return this.child.process.pid as number;
  }

  /** Like `eventually`, but fails at once, with the program's messages, if it ends first. */
  async until<T>(check: () => T | false, timeoutMs = START_TIMEOUT_MS): Promise<T> {
    const outcome = await eventually(() => check() || (this.child.alive ? false : undefined), {
      timeoutMs,
    }).catch(() => undefined);
    if (outcome !== undefined) return outcome as T;
    const how = this.child.alive ? "took too long" : `ended with ${await this.child.ended}`;
    // The whole group, or a program that it started would keep its output open.
    if (this.child.alive) signalIfThere(-this.pid, "SIGKILL");
    await this.exited;
    throw new Error(`${this.child.process.spawnargs.join(" ")} ${how}:\n${this.stderr}`);
  }

  /** Resolves to the exit status. */
  async stop(signal: NodeJS.Signals = "SIGTERM"): Promise<number | null> {
    await this.child.stop(signal, STOP_GRACE_MS);
    return this.exited;
  }

  async kill(): Promise<void> {
    await this.stop("SIGKILL");
  }
}

/** A part or an app server, which reports its state as it does to `cufflink up`. */
export class Supervised extends Program {
  constructor(args: readonly string[], env: Env) {
    super(process.execPath, args, { env, stdio: ["ignore", "pipe", "pipe", "ipc"] });
  }

  /** Resolves once it has reported the state. "starting" comes as soon as it listens. */
  reached(state: ProcessState): Promise<StateReport> {
    return this.until(() => (this.messages as StateReport[]).find(({ cufflink }) => cufflink === state) ?? false);
  }

  /** Resolves to its id and its address (host:port) once it can serve. */
  ready(): Promise<StateReport> {
    return this.reached("ready");
  }
}

/** Starts one built part, on a free port unless `env` has CUFFLINK_PORT. Await its `ready()`. */
export function spawnPart(name: string, env: Env = {}): Supervised {
  return new Supervised([CLI, name], { CUFFLINK_PORT: "0", ...env });
}

/** Starts an app server from a .js or .ts file. Await its `ready()`. */
export function spawnServer(file: string, env: Env = {}): Supervised {
  const loader = file.endsWith(".ts") ? ["--import", import.meta.resolve("tsx")] : [];
  return new Supervised([...loader, file], { CUFFLINK_PORT: "0", ...env });
}

export interface CliOptions {
  readonly env?: Env;
  readonly cwd?: string;
  /** Its standard input. */
  readonly input?: string | Uint8Array;
}

export interface CliResult {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

/** Starts the built `cufflink`, for a command that goes on until it is stopped. */
export function spawnCli(args: readonly string[], { env, cwd, input }: CliOptions = {}): Program {
  const program = new Program(process.execPath, [CLI, ...args], { env, cwd });
  program.child.process.stdin?.end(input);
  return program;
}

/** Runs the built `cufflink` to its end. */
export async function runCli(args: readonly string[], options: CliOptions = {}): Promise<CliResult> {
  const program = spawnCli(args, options);
  const timer = setTimeout(() => program.kill(), CLI_TIMEOUT_MS);
  const status = await program.exited;
  clearTimeout(timer);
  return { status, stdout: program.stdout, stderr: program.stderr };
}
