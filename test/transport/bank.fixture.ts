import assert from "node:assert/strict";
import type { Session } from "../../sdk/client-node/index.ts";
import { eventually } from "../harness/eventually.ts";

export function transfer(session: Session, from: number) {
  return session.transaction(async (tx) => {
    await tx.call("WITHDRAWAL", { ACCOUNT_ID: from, SAMOUNT: "0.01" });
    await tx.call("DEPOSIT", { ACCOUNT_ID: from + 10_000, SAMOUNT: "0.01" });
  });
}

/** A call, a transaction across both branches, and the events that it posts. */
export async function useBank(session: Session, from: number): Promise<void> {
  assert.equal((await session.call("TOUPPER", { STRING: "hi" })).data.STRING, "HI");
  const heard: string[] = [];
  const filter = `ACCOUNT_ID == ${from} || ACCOUNT_ID == ${from + 10_000}`;
  const subscription = await session.subscribe("BANK\\..*", { filter }, ({ name }) => void heard.push(name));
  await transfer(session, from);
  await eventually(() => assert.deepEqual(heard, ["BANK.WITHDRAWAL", "BANK.DEPOSIT"]));
  await subscription.unsubscribe();
}

/** Runs each piece of work again and again, until `stop` resolves to the errors that they met. */
export function keepBusy(work: readonly (() => Promise<unknown>)[]) {
  const errors: unknown[] = [];
  const done = work.map(() => 0);
  let running = true;
  const loops = work.map(async (once, index) => {
    while (running && errors.length < 10) {
      await once().catch((error) => errors.push(error));
      done[index] = (done[index] as number) + 1;
    }
  });
  return {
    /** Resolves when each piece has run a few more times. */
    async progress(): Promise<void> {
      const before = [...done];
      await eventually(() => errors.length > 0 || done.every((count, index) => count > (before[index] as number) + 2));
    },
    async stop(): Promise<unknown[]> {
      running = false;
      await Promise.all(loops);
      return errors;
    },
  };
}
