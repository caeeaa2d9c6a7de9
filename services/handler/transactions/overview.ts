import type {
  ListTransactionsRequest,
  TransactionInfo,
  TransactionList,
} from "../../../lib/gen/cufflink/v1/coordinator.ts";
import type { Component } from "../../../lib/gen/cufflink/v1/listener.ts";
import { HandlerDefinition } from "../../../lib/gen/cufflink/v1/trunk.ts";
import { methodOf } from "../../../lib/grpc/method.ts";
import { askEachHandler } from "../peers.ts";

export const LIST_OPEN = methodOf(HandlerDefinition, "listOpen");

const MAX_LISTED = 1000;

/** One list from several, the oldest first. Where two know a transaction, the earlier list is believed. */
export function mergeLists(lists: readonly TransactionList[]): TransactionList {
  const byId = new Map<string, TransactionInfo>();
  for (const info of lists.flatMap(({ transactions }) => transactions)) {
    if (!byId.has(info.id)) byId.set(info.id, info);
  }
  const transactions = [...byId.values()].sort((one, other) => other.ageMs - one.ageMs);
  const truncated = transactions.length > MAX_LISTED || lists.some((list) => list.truncated);
  return { transactions: transactions.slice(0, MAX_LISTED), truncated };
}

/** Only its handler knows of a transaction before its commit. One that does not answer leaves the list short. */
export async function askHandlers(
  components: readonly Component[],
  request: ListTransactionsRequest,
): Promise<TransactionList[]> {
  const lists = await askEachHandler(components, (client, options) => client.call(LIST_OPEN, request, options));
  return lists.map((list) => list ?? { transactions: [], truncated: true });
}
