import { broken, groupBy, type Violation } from "../rig/violation.ts";
import { type Attempted, type Books, type Entry, verdictOf } from "./history.ts";

export type Rule =
  | "the sum is unchanged"
  | "each balance agrees with the journal"
  | "only what was asked for is booked"
  | "a transfer is on both sides or neither"
  | "a transfer is booked at most once"
  | "an acknowledged transfer is booked"
  | "an aborted transfer is absent"
  | "a lookup agrees with the databases"
  | "no branch stays prepared";

export interface Evidence {
  readonly history: readonly Attempted[];
  readonly books: Books;
  /** What a lookup by id said once all was over: an outcome, "open" for no decision yet, or an error. */
  readonly lookups: ReadonlyMap<string, string>;
  /** The branches that were still prepared when their time was up. */
  readonly stillPrepared: readonly string[];
}

/** Holds what the clients were told against what the databases hold. */
export function checkTransfers({ history, books, lookups, stillPrepared }: Evidence): Violation<Rule>[] {
  const entriesOf = groupBy(books.journal, ({ transfer }) => transfer);
  const asked = new Set(history.map(({ id }) => id));
  const strays = books.journal.filter(({ transfer }) => !asked.has(transfer));
  return [
    ...checkBalances(books),
    ...history.flatMap((transfer) => [...checkTransfer(transfer, entriesOf.get(transfer.id) ?? [])]),
    ...strays.map((entry) => broken("only what was asked for is booked", entry)),
    ...checkLookups(lookups, books.journal),
    ...stillPrepared.map((gid) => broken("no branch stays prepared", gid)),
  ];
}

function* checkBalances({ openingCents, balances, journal }: Books): Generator<Violation<Rule>> {
  const gainedCents = sum([...balances.values()]) - openingCents * balances.size;
  if (gainedCents !== 0) yield broken("the sum is unchanged", { gainedCents });
  const entriesOf = groupBy(journal, ({ account }) => account);
  for (const [account, balance] of balances) {
    const expected = openingCents + sum((entriesOf.get(account) ?? []).map(({ cents }) => cents));
    if (balance !== expected) yield broken("each balance agrees with the journal", { account, balance, expected });
  }
}

function* checkTransfer(transfer: Attempted, entries: readonly Entry[]): Generator<Violation<Rule>> {
  const { from, to, answers } = transfer;
  const evidence = { transfer, entries };
  const debits = entries.filter(({ account, cents }) => account === from && cents === -transfer.cents).length;
  const credits = entries.filter(({ account, cents }) => account === to && cents === transfer.cents).length;
  const bookedBy = new Set(entries.map(({ transactionId }) => transactionId));
  if (debits + credits < entries.length) yield broken("only what was asked for is booked", evidence);
  if (debits !== credits) yield broken("a transfer is on both sides or neither", evidence);
  if (debits > 1 || credits > 1 || bookedBy.size > 1) yield broken("a transfer is booked at most once", evidence);

  const isMissing = ({ told, transactionId: id }: (typeof answers)[number]): boolean =>
    told === "committed" && (debits === 0 || credits === 0 || (id !== undefined && !bookedBy.has(id)));
  if (answers.some(isMissing)) yield broken("an acknowledged transfer is booked", evidence);

  const abortedYetBooked = answers.some(
    ({ told, transactionId = "" }) => told === "aborted" && bookedBy.has(transactionId),
  );
  if (abortedYetBooked || (verdictOf(answers) === "aborted" && entries.length > 0)) {
    yield broken("an aborted transfer is absent", evidence);
  }
}

function* checkLookups(lookups: Evidence["lookups"], journal: readonly Entry[]): Generator<Violation<Rule>> {
  const booked = new Set(journal.map(({ transactionId }) => transactionId));
  for (const [transactionId, said] of lookups) {
    const allowed = booked.has(transactionId) ? ["committed"] : ["aborted", "open"];
    if (!allowed.includes(said)) yield broken("a lookup agrees with the databases", { transactionId, said, allowed });
  }
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, each) => total + each, 0);
}
