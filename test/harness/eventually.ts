import { setTimeout as sleep } from "node:timers/promises";

export interface Patience {
  readonly timeoutMs?: number;
  readonly intervalMs?: number;
}

/** Tries until `check` neither throws nor returns false, and resolves to what it returned. */
export async function eventually<T>(
  check: () => T | Promise<T>,
  { timeoutMs = 30_000, intervalMs = 25 }: Patience = {},
): Promise<Exclude<T, false>> {
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    const lastTry = performance.now() > deadline;
    try {
      const result = await check();
      if (result !== false) return result as Exclude<T, false>;
    } catch (error) {
      if (lastTry) throw error;
    }
    if (lastTry) throw new Error(`still false after ${timeoutMs} ms: ${check}`);
    await sleep(intervalMs);
  }
}
