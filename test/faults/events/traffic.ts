import type { PlannedCall, Session } from "../../../sdk/client-node/index.ts";
import type { Answer, Attempted } from "../bank/history.ts";
import { pauseIfFailed, randomTransfer } from "../bank/traffic.ts";
import { abortedBy, answerOf, callsOf, finish, transact } from "../bank/ways.ts";
import type { Random } from "../rig/random.ts";
import type { Batch, Posted } from "./history.ts";
import type { Interest } from "./subscriber.ts";

const MAX_EVENTS_PER_TRANSACTION = 4;
/** The last would be syntax to NATS and to an EventSource. */
export const NAMES = ["PAY.IN", "PAY.OUT", "PAYMENT", "PAY.* >\n\nid: 1"];

/** The first is for everything. */
export const INTERESTS: readonly [Interest, ...Interest[]] = [
  { expression: "PAY[\\s\\S]*", filter: "", wants: () => true },
  {
    expression: "PAY\\.(IN|OUT)",
    filter: "AMOUNT > 50",
    wants: ({ name, amount }) => (name === "PAY.IN" || name === "PAY.OUT") && amount > 50,
  },
  {
    expression: "PAY\\.IN",
    filter: "AMOUNT % 10 == 0",
    wants: ({ name, amount }) => name === "PAY.IN" && amount % 10 === 0,
  },
];

/** A batch as its poster saw it. If it went with a transfer, the databases will tell what became of it. */
export interface Posting extends Omit<Batch, "fate"> {
  readonly answer: Answer;
  readonly transfer?: Attempted | undefined;
}

export function eventForAll(tag: string): Posted {
  return { tag, name: "PAY.IN", amount: 100 };
}

export function makePosting(session: Session, id: string, random: Random): Promise<Posting> {
  const eventOf = (tag: string): Posted => ({ tag, name: random.pick(NAMES), amount: random.between(1, 100) });
  if (random.oneIn(4)) return postAtOnce(session, eventOf(id));
  const events = Array.from({ length: random.between(1, MAX_EVENTS_PER_TRANSACTION) }, (_, at) =>
    eventOf(`${id}/${at}`),
  );
  const transfer = random.oneIn(4) ? undefined : randomTransfer(id, random);
  const way = random.pick(["commit", "commit", "rollback", "transact"] as const);
  return postInTransaction(session, events, way, transfer && callsOf(transfer)).then((posting) => ({
    ...posting,
    transfer: transfer && { ...transfer, way, answers: [posting.answer] },
  }));
}

export async function postAtOnce(session: Session, event: Posted): Promise<Posting> {
  const { service, data } = announcement(event);
  const releasedAtMs = performance.now();
  const answer = await pauseIfFailed(answerOf(session.call(service, data)));
  const stored = answer.told === "committed" && { storedAtMs: performance.now() };
  return { events: [event], answer, releasedAtMs, ...stored };
}

/** A service posts the events. The other calls come after them, so that a failure has posts to undo. */
export async function postInTransaction(
  session: Session,
  events: readonly Posted[],
  way: "commit" | "rollback" | "transact",
  others: readonly PlannedCall[] = [],
): Promise<Posting> {
  const calls = [...events.map(announcement), ...others];
  let releasedAtMs = performance.now();
  const release = (): void => {
    releasedAtMs = performance.now();
  };
  const answer = await (way === "transact"
    ? transact(session, calls)
    : session.begin().then((tx) => finish(tx, calls, way, release), abortedBy));
  if (answer.cause !== "rollback") await pauseIfFailed(Promise.resolve(answer));
  return { events, answer, releasedAtMs };
}

export function announcement({ tag, name, amount }: Posted): PlannedCall {
  return { service: "ANNOUNCE", data: { NAME: name, TAG: tag, AMOUNT: amount } };
}
