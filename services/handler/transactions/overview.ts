import type {
  ListTransactionsRequest,
  TransactionInfo,
  TransactionList,
} from "../../../lib/gen/cufflink/v1/coordinator.ts";
import type { Component } from "../../../lib/gen/cufflink/v1/listener.ts";
import { HandlerDefinition } from "../../../lib/gen/cufflink/v1/trunk.ts";
import { methodOf } from "../../../lib/grpc/method.ts";
import { UnaryClient } from "../../../lib/grpc/unary-client.ts";

export const LIST_OPEN = methodOf(HandlerDefinition, "listOpen");

const MAX_LISTED = 1000;
const HANDLER_TIMEOUT_MS = 3000;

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
export function askHandlers(
  components: readonly Component[],
  request: ListTransactionsRequest,
): Promise<TransactionList[]> {
  const ask = ({ address }: Component): Promise<TransactionList> => {
    const client = new UnaryClient("handler", [address]);
    return client
      .call(LIST_OPEN, request, { timeoutMs: HANDLER_TIMEOUT_MS })
      .catch(() => ({ transactions: [], truncated: true }))
      .finally(() => client.close());
  };
  return Promise.all(components.filter(({ name, state }) => name === "handler" && state !== "starting").map(ask));
}
