import { readdirSync, readFileSync } from "node:fs";
import { descendantsOf } from "../../test/harness/processes.ts";

/** Linux counts CPU time in hundredths of a second on every architecture. */
const TICK_MS = 10;

/** A process and all that it has started. */
export function treeOf(pid: number): number[] {
  return [pid, ...descendantsOf(pid).map((row) => row.pid)];
}

/** The CPU time of processes, and of the children that they have outlived. */
export function cpuMs(pids: readonly number[]): number {
  const ticks = pids.flatMap((pid) => procFile(pid, "stat").split(") ")[1]?.split(" ").slice(11, 15) ?? []);
  return sum(ticks.map(Number)) * TICK_MS;
}

export function commandOf(pid: number): string[] {
  return procFile(pid, "cmdline").split("\0");
}

export function residentBytes(pids: readonly number[]): number {
  return sum(pids.map((pid) => Number(/^VmRSS:\s*(\d+)/m.exec(procFile(pid, "status"))?.[1]))) * 1024;
}

export function openFiles(pids: readonly number[]): number {
  return sum(pids.map((pid) => readdirSync(`/proc/${pid}/fd`).length));
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

function procFile(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "utf8");
  } catch {
    return "";
  }
}
