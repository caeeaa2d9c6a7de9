import type { PlannedCall, Session } from "../../../sdk/client-node/index.ts";
import type { Replica } from "../rig/replica.ts";
import { type Flaw, order, whoStopped } from "../rig/traps.ts";
import type { Answer } from "./history.ts";
import { finish } from "./ways.ts";

export interface Interruption {
  readonly replicas: readonly Replica[];
  readonly point: string;
  readonly flaw?: Flaw;
  /** Runs while the replica stands at the point. Afterwards whoever is left goes on. */
  strike(stopped: Replica): Promise<unknown>;
}

/** Commits the calls as one transaction, with a fault at a named point. Resolves when the fault is over. */
export async function interrupt(
  session: Session,
  calls: readonly PlannedCall[],
  { replicas, point, flaw, strike }: Interruption,
): Promise<{ answer: Promise<Answer> }> {
  const tx = await session.begin();
  const serial = await order(replicas, { stopAt: { point, transactionId: tx.id }, flaw });
  const answer = finish(tx, calls);
  const stopped = await whoStopped(replicas, serial).catch(async () => {
    throw new Error(`nobody reached the point "${point}", and the client was told ${JSON.stringify(await answer)}`);
  });
  await strike(stopped);
  await order(replicas);
  return { answer };
}
