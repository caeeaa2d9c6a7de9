import assert from "node:assert/strict";
import { it } from "node:test";
import { fileURLToPath } from "node:url";
import { Program } from "../harness/index.ts";
import { flaws } from "./simulation/flaws.fixture.ts";
import type { Summary } from "./simulation/main.fixture.ts";
import { simulate } from "./simulation/run.fixture.ts";

const SEEDS = 2000;
const MAIN = fileURLToPath(new URL("simulation/main.fixture.ts", import.meta.url));

async function run<Result>(...args: string[]): Promise<Result> {
  const program = new Program(process.execPath, ["--import", import.meta.resolve("tsx"), MAIN, ...args]);
  assert.equal(await program.exited, 0, program.stderr);
  return JSON.parse(program.stdout);
}

/** A run in which nothing commits, or nothing is ever in doubt, would keep every promise and prove none. */
function assertSeen({ fates }: Summary, least: number, ...wanted: string[]): void {
  for (const fate of wanted) assert.ok((fates[fate] ?? 0) >= least, `too few "${fate}": ${JSON.stringify(fates)}`);
}

it(`keeps its promises through ${SEEDS} seeded storms`, async () => {
  const summary = await run<Summary>("seeds", "0", `${SEEDS}`);
  assert.deepEqual(summary.failures, [], `replay one with: node --import tsx ${MAIN} replay SEED`);
  assert.equal(summary.runs, SEEDS);
  assertSeen(
    summary,
    200,
    "applied committed",
    "absent aborted",
    "applied committed unknown",
    "absent aborted unknown",
  );
  assertSeen(summary, 5, "applied heuristic", "absent heuristic");
});

it("keeps them when either end of any one message crashes", async () => {
  const summary = await run<Summary>("crashes");
  assert.deepEqual(summary.failures, []);
  assertSeen(summary, 100, "applied committed", "absent aborted");
});

it("catches each broken protocol", async () => {
  assert.deepEqual(Object.keys(await run<Record<string, number>>("flaws")), Object.keys(flaws));
});

it("replays a failing seed message for message", async () => {
  const replay = async (seed: number) => {
    const lines: string[] = [];
    const flaw = flaws["commits before the decision is stored"];
    return { lines, ...(await simulate({ seed, flaw, trace: (line) => lines.push(line) })) };
  };
  let seed = 0;
  while (seed < SEEDS && !/not all or nothing/.test((await replay(seed)).violations.join())) seed += 1;
  const first = await replay(seed);
  assert.match(first.violations.join(), /not all or nothing/);
  assert.ok(first.lines.some((line) => line.includes("FAULT")));
  assert.deepEqual(await replay(seed), first);
});
