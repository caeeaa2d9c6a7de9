import type { Flaw, Order, Signal } from "../rig/traps.ts";

/*
 * Crash points and flaws exist only in the entry programs of this folder, which are not built or packed. Each wraps
 * methods of the real code, and takes its orders over the IPC channel of the test that started it.
 */

let current: Order = { serial: 0 };
const waiting: (() => void)[] = [];

process.on("message", (order: Order) => {
  current = order;
  for (const goOn of waiting.splice(0)) goOn();
  signal("taken");
});

export function hasFlaw(flaw: Flaw): boolean {
  return current.flaw === flaw;
}

export function isWatched(transactionId: string): boolean {
  const { stopAt } = current;
  return stopAt !== undefined && (stopAt.transactionId ?? transactionId) === transactionId;
}

/** Runs a step between the points "before STEP" and "after STEP". */
export async function bracket<T>(step: string, transactionId: string, work: () => Promise<T>): Promise<T> {
  await pass(`before ${step}`, transactionId);
  const result = await work();
  await pass(`after ${step}`, transactionId);
  return result;
}

export async function pass(point: string, transactionId: string): Promise<void> {
  if (!isWatched(transactionId) || current.stopAt?.point !== point) return;
  signal("stopped");
  await nextOrder();
}

export function nextOrder(): Promise<void> {
  return new Promise((resolve) => waiting.push(resolve));
}

function signal(has: Signal["has"]): void {
  process.send?.({ serial: current.serial, has } satisfies Signal);
}
