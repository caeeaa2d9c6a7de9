import { Random } from "./random.ts";

const { FAULTS = "short", SEED = "1" } = process.env;
if (FAULTS !== "short" && FAULTS !== "long") throw new Error(`FAULTS must be short or long, not "${FAULTS}"`);

/** `make test-faults FAULTS=long` runs the random suites for longer. */
export const form: "short" | "long" = FAULTS;

/** `SEED` fixes the faults and each client's requests. How they interleave is up to the machine. */
export const seeded = new Random(SEED);

/** Such as "kill 3, pause 2". */
export function tally(names: readonly string[]): string {
  const counts = new Map<string, number>();
  for (const name of [...names].sort()) counts.set(name, (counts.get(name) ?? 0) + 1);
  return [...counts].map(([name, count]) => `${name} ${count}`).join(", ");
}
