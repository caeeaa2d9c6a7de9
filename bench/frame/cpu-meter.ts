import { figure } from "./report.ts";
import { commandOf, cpuMs, sum, treeOf } from "./usage.ts";

/** A smaller share is left out of a breakdown. */
const LEAST_SHARE = 0.02;

/** CPU time by kind of process. */
export type Costs = ReadonlyMap<string, number>;

/** Meters these processes, their children and this one. The result gives the microseconds used since. */
export function meterCpu(pids: readonly number[]): () => Costs {
  const before = snapshot(pids);
  return () => new Map([...snapshot(pids)].map(([name, ms]) => [name, (ms - (before.get(name) ?? 0)) * 1000]));
}

export function totalOf(costs: Costs): number {
  return sum([...costs.values()]);
}

/** The costs of several runs together, for each of `count` operations, the greatest first. */
export function breakdown(runs: readonly Costs[], count: number): string {
  const least = LEAST_SHARE * sum(runs.map(totalOf));
  return [...new Set(runs.flatMap((costs) => [...costs.keys()]))]
    .map((name) => ({ name, us: sum(runs.map((costs) => costs.get(name) ?? 0)) }))
    .filter(({ us }) => us >= least)
    .sort((one, other) => other.us - one.us)
    .map(({ name, us }) => `${name} ${figure(us / count)}`)
    .join(", ");
}

function snapshot(pids: readonly number[]): Costs {
  const { user, system } = process.cpuUsage();
  const costs = new Map([["client", (user + system) / 1000]]);
  for (const pid of pids.flatMap(treeOf)) {
    const name = kindOf(commandOf(pid));
    costs.set(name, (costs.get(name) ?? 0) + cpuMs([pid]));
  }
  return costs;
}

function kindOf([program = "", ...args]: readonly string[]): string {
  if (program.includes("postgres")) return "PostgreSQL";
  if (program.includes("nats-server")) return "NATS";
  const main = args.findIndex((word) => word.endsWith("cli/main.js"));
  return main < 0 ? "app servers" : (args[main + 1] as string);
}
