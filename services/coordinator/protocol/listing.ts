import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { TransactionInfo, TransactionList } from "../../../lib/gen/cufflink/v1/coordinator.ts";
import type { Context } from "./context.ts";
import type { Decision } from "./decision-log.ts";
import { heuristicOf, pendingIn } from "./outcomes.ts";
import { recover, withAnyServer } from "./questions.ts";

const MAX_LISTED = 1000;

interface Prepared {
  readonly transactionId: string;
  readonly resource: string;
  readonly ageMs: number;
}

/** What is unfinished by the log or prepared in a database; or one transaction, in whatever state. */
export async function listTransactions(context: Context, only: string | undefined): Promise<TransactionList> {
  const { decisions } = context;
  const prepared = await preparedBranches(context);
  const found = only ? [only] : [...(await decisions.unfinished(MAX_LISTED + 1)), ...prepared.map(idOf)];
  const ids = [...new Set(found)].sort();
  const read = await Promise.all(ids.slice(0, MAX_LISTED).map((id) => decisions.read(id)));
  const transactions = read
    .flatMap((decision) => describe(decision, prepared) ?? [])
    .filter(({ state }) => only !== undefined || (state !== "committed" && state !== "aborted"));
  return {
    transactions: transactions.sort((one, other) => other.ageMs - one.ageMs),
    truncated: ids.length > MAX_LISTED,
  };
}

export async function forgetTransaction({ decisions, log }: Context, transactionId: string): Promise<void> {
  const decision = await decisions.read(transactionId);
  if (heuristicOf(decision) === undefined && decision.refusal === undefined) {
    const message = `transaction ${transactionId} has no heuristic branch and no refused event; all else ends by itself`;
    throw fault("invalid-request", message);
  }
  await decisions.dismiss(transactionId);
  log.warn(
    { transactionId, branches: decision.branches, refusal: decision.refusal },
    "an operator forgot a transaction",
  );
}

function idOf({ transactionId }: Prepared): string {
  return transactionId;
}

/** A database that is away shows through the log alone. */
async function preparedBranches(context: Context): Promise<Prepared[]> {
  const inResource = (resource: string): Promise<Prepared[]> =>
    withAnyServer(context, resource, undefined, (target) => recover(context, target, MAX_LISTED + 1)).then(
      ({ prepared }) => prepared.map((branch) => ({ ...branch, resource })),
      () => [],
    );
  return (await Promise.all(context.transport.resources().map(inResource))).flat();
}

function describe(decision: Decision, allPrepared: readonly Prepared[]): TransactionInfo | undefined {
  const id = decision.transactionId;
  const prepared = allPrepared.filter((branch) => idOf(branch) === id);
  const states = new Map<string, string>(prepared.map(({ resource }) => [resource, "prepared"]));
  for (const { resource, state } of decision.branches) {
    if (state !== "pending" || !states.has(resource)) states.set(resource, state === "done" ? "committed" : state);
  }
  const state = stateOf(decision, prepared.length > 0);
  if (state === undefined) return undefined;
  return {
    id,
    state,
    ageMs: Math.max(decision.ageMs, ...prepared.map(({ ageMs }) => ageMs)),
    branches: [...states.keys()].sort().map((resource) => ({ resource, state: states.get(resource) as string })),
    detail: heuristicOf(decision)?.message ?? decision.refusal ?? "",
  };
}

function stateOf(decision: Decision, isPrepared: boolean): string | undefined {
  if (heuristicOf(decision) !== undefined) return "heuristic";
  if (decision.verdict === "commit" && pendingIn(decision).length > 0) return "committing";
  if (decision.refusal !== undefined) return "unpublished";
  switch (decision.verdict) {
    case "commit":
      return "committed";
    case "delegated":
      return "in-doubt";
    case "abort":
      return isPrepared ? "aborting" : "aborted";
    default:
      return isPrepared ? "in-doubt" : undefined;
  }
}
