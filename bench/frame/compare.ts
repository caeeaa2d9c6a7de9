import { breakdown, type Costs, meterCpu, totalOf } from "./cpu-meter.ts";
import type { Load } from "./load.ts";
import { figure, heading, line, median, table } from "./report.ts";
import { sum } from "./usage.ts";

const ROUNDS = 5;
const WARM_UP_MS = 3000;
const ROUND_MS = 2500;

export interface Contender {
  readonly name: string;
  readonly load: Load;
  /** The processes that serve it. Their children's CPU time and the load's own are counted too. */
  readonly pids: readonly number[];
  readonly warmUpMs?: number;
}

export interface Figures {
  readonly perSecond: number;
  readonly p50Ms: number;
  readonly p99Ms: number;
  readonly cpuUs: number;
}

interface Round extends Figures {
  readonly count: number;
  readonly costs: Costs;
}

/** Runs the contenders in turn, so that a change in the machine's speed hits them alike. The first is ours. */
export async function compare(title: string, unit: string, contenders: readonly Contender[]): Promise<Figures[]> {
  heading(title);
  const rounds = new Map(contenders.map((contender) => [contender, [] as Round[]]));
  for (const { load, warmUpMs = WARM_UP_MS } of contenders) await load(warmUpMs);
  for (let round = 0; round < ROUNDS; round += 1) {
    for (const [contender, results] of rounds) results.push(await measure(contender));
  }

  const rows = [["", `${unit}/s`, "spread", "p50 ms", "p99 ms", "CPU µs each"]];
  const medians = [...rounds].map(([{ name }, results]): Figures => {
    const middle = (key: keyof Figures): number => median(results.map((result) => result[key]));
    const rates = results.map(({ perSecond }) => perSecond);
    const spread = `${Math.round((100 * (Math.max(...rates) - Math.min(...rates))) / middle("perSecond"))}%`;
    const [perSecond, p50Ms, p99Ms, cpuUs] = [middle("perSecond"), middle("p50Ms"), middle("p99Ms"), middle("cpuUs")];
    rows.push([name, figure(perSecond), spread, figure(p50Ms), figure(p99Ms), figure(cpuUs)]);
    return { perSecond, p50Ms, p99Ms, cpuUs };
  });
  table(rows);
  const [ours, ...others] = medians as [Figures, ...Figures[]];
  for (const [index, other] of others.entries()) {
    const ratio = (key: keyof Figures): string => `${figure(ours[key] / other[key])}×`;
    const ratios = `${ratio("perSecond")} the ${unit}/s, ${ratio("p50Ms")} the p50, ${ratio("cpuUs")} the CPU`;
    line(`beside ${contenders[index + 1]?.name}: ${ratios}`);
  }
  const own = rounds.get(contenders[0] as Contender) as Round[];
  line(
    `CPU µs each, by process: ${breakdown(
      own.map(({ costs }) => costs),
      sum(own.map(({ count }) => count)),
    )}`,
  );
  return medians;
}

export async function measure({ load, pids }: Omit<Contender, "name">): Promise<Round> {
  const used = meterCpu(pids);
  const { count, seconds, p50Ms, p99Ms } = await load(ROUND_MS);
  const costs = used();
  return { perSecond: count / seconds, p50Ms, p99Ms, cpuUs: totalOf(costs) / count, count, costs };
}
