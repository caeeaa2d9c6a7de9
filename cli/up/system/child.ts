import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import { systemClock, within } from "../../../lib/time/clock.ts";

export interface ChildOptions extends SpawnOptions {
  /** What the child gets when this process dies first. SIGKILL unless given. */
  readonly orphanSignal?: NodeJS.Signals;
}

/** A process that cannot outlive this one. */
export class Child {
  readonly process: ChildProcess;
  /** Resolves to how it ended, such as "exit status 1" or "SIGKILL". */
  readonly ended: Promise<string>;
  #alive = true;

  constructor(command: string, args: readonly string[], { orphanSignal = "SIGKILL", ...options }: ChildOptions) {
    // In its own process group, Ctrl-C does not reach it, and its parent chooses the order of stopping.
    this.process = spawn(command, args, { ...options, detached: true });
    const { pid } = this.process;
    const script = 'kill -s "$1" -- "-$2"; kill -s CONT -- "-$2"';
    const disarm = pid === undefined ? undefined : afterOurDeath(script, [orphanSignal.slice(3), String(pid)]);
    this.ended = new Promise<string>((resolve) => {
      this.process.on("exit", (status, signal) => resolve(signal ?? `exit status ${status}`));
      this.process.on("error", (error) => pid === undefined && resolve(error.message));
    }).then(async (how) => {
      this.#alive = false;
      await disarm?.();
      return how;
    });
  }

  get alive(): boolean {
    return this.#alive;
  }

  /** Sends the signal, and SIGKILL if the process is still there after `graceMs`. */
  async stop(signal: NodeJS.Signals, graceMs: number): Promise<string> {
    this.process.kill(signal);
    this.process.kill("SIGCONT");
    await within<unknown>(systemClock, graceMs, this.ended, () => this.process.kill("SIGKILL"));
    return this.ended;
  }
}

/**
 * Runs a shell script when this process ends, by kill -9 too: a shell waits on a pipe that only we hold.
 * Returns the function that calls it off.
 */
export function afterOurDeath(script: string, args: readonly string[]): () => Promise<void> {
  const guard = spawn("/bin/sh", ["-c", `read -r _ || { ${script}; }`, "cufflink-guard", ...args], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
    cwd: "/",
  });
  const gone = new Promise<void>((resolve) => guard.on("exit", () => resolve()).on("error", () => resolve()));
  guard.stdin.on("error", () => {});
  guard.unref();
  return () => {
    guard.ref();
    guard.kill("SIGKILL");
    return gone;
  };
}

/** Runs a program to its end. A failure carries what it printed. */
export async function runToEnd(command: string, args: readonly string[], options: ChildOptions = {}): Promise<string> {
  const child = new Child(command, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
  const printed = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child.process[stream]?.on("data", (chunk) => {
      printed[stream] += chunk;
    });
  }
  const [how] = await Promise.all([child.ended, new Promise((resolve) => child.process.on("close", resolve))]);
  if (child.process.exitCode !== 0) throw new Error(`${command} failed (${how})\n${printed.stderr}`.trim());
  return printed.stdout.trim();
}
