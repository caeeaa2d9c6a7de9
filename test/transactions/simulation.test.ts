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

it("catches each broken protocol, at a seed that replays message for message", async () => {
  const caught = await run<Record<string, number>>("flaws");
  assert.deepEqual(Object.keys(caught), Object.keys(flaws));
  for (const [name, flaw] of Object.entries(flaws)) {
    const replay = async () => {
      const lines: string[] = [];
      return { lines, ...(await simulate({ seed: caught[name] as number, flaw, trace: (line) => lines.push(line) })) };
    };
    const first = await replay();
    assert.ok(
      first.violations.some((violation) => flaw.symptom.test(violation)),
      name,
    );
    assert.deepEqual(await replay(), first);
  }
});
