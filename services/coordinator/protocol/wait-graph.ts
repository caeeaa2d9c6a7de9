import type { Wait } from "../../../lib/gen/cufflink/v1/participant.ts";
import { isTransactionId } from "../../../lib/transaction/id.ts";

/** The waits of each party that has any. */
type Graph = Map<string, Wait[]>;

/**
 * Transactions whose rollback ends every deadlock that one can end. The latest deadline goes first, so that
 * every coordinator picks the same ones and the oldest transaction gets through.
 */
export function victimsOf(waits: Iterable<Wait>): string[] {
  const stuck: Graph = new Map();
  for (const wait of waits) stuck.set(wait.waiter, [...(stuck.get(wait.waiter) ?? []), wait]);
  dropThoseWhoCanFinish(stuck);
  const victims: string[] = [];
  for (const party of [...stuck.keys()].filter(isTransactionId).sort().reverse()) {
    // One that only queues behind a deadlock would be rolled back for nothing.
    if (!waitsForItself(stuck, party)) continue;
    victims.push(party);
    stuck.delete(party);
    dropThoseWhoCanFinish(stuck);
  }
  return victims;
}

function dropThoseWhoCanFinish(graph: Graph): void {
  for (let before = Number.POSITIVE_INFINITY; graph.size < before; ) {
    before = graph.size;
    for (const [party, waits] of graph) if (!waits.some((wait) => isBlocked(graph, wait))) graph.delete(party);
  }
}

function isBlocked(graph: Graph, { holders, anyOf }: Wait): boolean {
  const isStuck = (holder: string): boolean => graph.has(holder);
  return anyOf ? holders.length > 0 && holders.every(isStuck) : holders.some(isStuck);
}

function waitsForItself(graph: Graph, party: string): boolean {
  const reached = new Set([party]);
  for (const waiter of reached) {
    for (const wait of graph.get(waiter) ?? []) {
      if (!isBlocked(graph, wait)) continue;
      if (wait.holders.includes(party)) return true;
      for (const holder of wait.holders) reached.add(holder);
    }
  }
  return false;
}
