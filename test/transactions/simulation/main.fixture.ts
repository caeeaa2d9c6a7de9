// The simulation as a program: `seeds FIRST COUNT`, `replay SEED [FLAW]`, `crashes` or `flaws`.
// The test runner tracks every promise of its own process, which would make it several times slower.
import type { Plan } from "./client.fixture.ts";
import { flaws } from "./flaws.fixture.ts";
import { type RunOptions, simulate } from "./run.fixture.ts";

const MAX_SEEDS_FOR_A_FLAW = 2000;

export interface Summary {
  runs: number;
  readonly failures: string[];
  /** How many transactions met each fate. */
  readonly fates: Record<string, number>;
}

const summary: Summary = { runs: 0, failures: [], fates: {} };

async function tally(name: string, options: RunOptions): Promise<void> {
  const { violations, fates } = await simulate(options);
  summary.runs += 1;
  summary.failures.push(...violations.map((violation) => `${name}: ${violation}`));
  for (const fate of fates) summary.fates[fate] = (summary.fates[fate] ?? 0) + 1;
}

async function seeds(first: number, count: number): Promise<Summary> {
  for (let seed = first; seed < first + count; seed += 1) await tally(`seed ${seed}`, { seed });
  return summary;
}

/** Each kind of commit, once for every message in it and for each of that message's two ends. */
async function crashes(): Promise<Summary> {
  const none = { writes: [], reads: [], events: [], timeoutMs: 3000 };
  const plans: Plan[] = [
    { ...none, writes: ["east", "west"], events: ["A", "B"], key: "key" },
    { ...none, writes: ["east"], reads: ["west"] },
    { ...none, writes: ["east"] },
    { ...none, reads: ["east"] },
  ];
  for (const plan of plans) {
    const { steps } = await simulate({ seed: 0, script: { plan, crashAt: undefined } });
    // Confirming and publishing follow the answer.
    for (let step = 1; step <= steps + 10; step += 1) {
      for (const victim of ["sender", "receiver"] as const) {
        await tally(JSON.stringify({ plan, step, victim }), { seed: 0, script: { plan, crashAt: { step, victim } } });
      }
    }
  }
  return summary;
}

/** The first seed at which each flaw shows. */
async function catchFlaws(): Promise<Record<string, number>> {
  const caught: Record<string, number> = {};
  for (const [name, flaw] of Object.entries(flaws)) {
    for (let seed = 0; seed < MAX_SEEDS_FOR_A_FLAW && caught[name] === undefined; seed += 1) {
      const { violations } = await simulate({ seed, flaw });
      if (violations.some((violation) => flaw.symptom.test(violation))) caught[name] = seed;
    }
  }
  return caught;
}

const [command = "", first = "0", second] = process.argv.slice(2);
const commands: Record<string, () => Promise<unknown>> = {
  seeds: () => seeds(Number(first), Number(second ?? 1)),
  replay: () => simulate({ seed: Number(first), flaw: flaws[second ?? ""], trace: console.log }),
  crashes,
  flaws: catchFlaws,
};
// Most errors here are planned, and their stacks would be most of the work.
Error.stackTraceLimit = 0;
console.log(JSON.stringify((await commands[command]?.()) ?? `the commands are ${Object.keys(commands)}`));
