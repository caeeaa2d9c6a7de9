import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

export interface ProcessRow {
  readonly pid: number;
  readonly parent: number;
  readonly name: string;
}

/** The machine's processes, without zombies. A slim Linux image has no `ps`, and macOS has no /proc. */
export function liveProcesses(): ProcessRow[] {
  const lines =
    process.platform === "linux"
      ? readdirSync("/proc").map(procLine)
      : execFileSync("ps", ["-A", "-c", "-o", "pid=,state=,ppid=,comm="], { encoding: "utf8" }).split("\n");
  return lines.flatMap((line) => {
    const [, pid, parent, name = ""] = /^\s*(\d+)\s+[^Z\s]\S*\s+(\d+)\s+(.*)$/.exec(line) ?? [];
    return pid === undefined ? [] : [{ pid: Number(pid), parent: Number(parent), name }];
  });
}

function procLine(entry: string): string {
  try {
    const stat = /^\d+$/.test(entry) ? readFileSync(`/proc/${entry}/stat`, "utf8") : "";
    return stat.replace(/^(\d+) \((.*)\) (\S) (\d+) .*$/s, "$1 $3 $4 $2");
  } catch {
    return "";
  }
}

export function isAlive(pid: number): boolean {
  return liveProcesses().some((row) => row.pid === pid);
}

export function descendantsOf(pid: number, rows: ProcessRow[] = liveProcesses()): ProcessRow[] {
  return rows.filter((row) => row.parent === pid).flatMap((row) => [row, ...descendantsOf(row.pid, rows)]);
}

export function signalIfThere(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
  }
}

/** The variables that one of our own children was started with, as text to search. */
export function environmentOf(pid: number): string {
  if (process.platform === "linux") return readFileSync(`/proc/${pid}/environ`, "utf8");
  return execFileSync("ps", ["-Eww", "-o", "command=", "-p", String(pid)], { encoding: "utf8" });
}
