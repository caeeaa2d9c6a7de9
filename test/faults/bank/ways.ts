import { messageOf } from "../../../lib/errors/cufflink-error.ts";
import { CufflinkError, type PlannedCall, type Session, type Transaction } from "../../../sdk/client-node/index.ts";
import type { Answer, Transfer } from "./history.ts";

/** Longer than any limit of the gateway. A request that takes this long has hung. */
const REST_TIMEOUT_MS = 120_000;

export interface Door {
  readonly url: string;
  readonly session: Session;
}

export function callsOf({ id, from, to, cents }: Transfer): PlannedCall[] {
  // The credit comes first, so that an overdraft has work to undo.
  return [
    { service: "BOOK", data: { TRANSFER: id, ACCOUNT: to, CENTS: cents } },
    { service: "BOOK", data: { TRANSFER: id, ACCOUNT: from, CENTS: -cents } },
  ];
}

type Way = (door: Door, transfer: Transfer, idempotencyKey?: string) => Promise<Answer>;

/** The ways that take an idempotency key. */
export const keyedWays = {
  steps: ({ session }, transfer, idempotencyKey?) =>
    session.begin({ idempotencyKey }).then((tx) => finish(tx, callsOf(transfer)), abortedBy),
  transact: ({ session }, transfer, idempotencyKey?) => transact(session, callsOf(transfer), idempotencyKey),
  rest: ({ url }, transfer, idempotencyKey?) =>
    post(`${url}/v1/transactions`, { calls: callsOf(transfer) }, idempotencyKey, isInDoubt),
} satisfies Record<string, Way>;

export const ways = {
  ...keyedWays,
  autotran: ({ session }, transfer) => answerOf(session.call("MOVE", moveOf(transfer))),
  "rest autotran": ({ url }, transfer) => post(`${url}/v1/services/MOVE`, moveOf(transfer), undefined, mayHaveEffect),
  rollback: ({ session }, transfer) =>
    session.begin().then((tx) => finish(tx, callsOf(transfer), "rollback"), abortedBy),
} satisfies Record<string, Way>;

/** Makes the calls in an open transaction, and ends it. */
export async function finish(
  tx: Transaction,
  calls: readonly PlannedCall[],
  ending: "commit" | "rollback" = "commit",
  beforeEnd?: () => void,
): Promise<Answer> {
  try {
    for (const { service, data } of calls) await tx.call(service, data);
    beforeEnd?.();
    if (ending === "commit") return { told: "committed", transactionId: (await tx.commit()).id };
    return { told: "aborted", transactionId: tx.id, cause: "rollback" };
  } catch (error) {
    return { ...answerTo(error, isInDoubt), transactionId: tx.id };
  } finally {
    await tx.rollback();
  }
}

export function transact(session: Session, calls: readonly PlannedCall[], idempotencyKey?: string): Promise<Answer> {
  return session.transact(calls, { idempotencyKey }).then(
    ({ id }) => ({ told: "committed", transactionId: id }),
    (error) => answerTo(error, isInDoubt),
  );
}

/** For a call or a post outside any transaction of the client's. */
export function answerOf(request: Promise<unknown>): Promise<Answer> {
  return request.then(
    () => ({ told: "committed" }),
    (error) => answerTo(error, mayHaveEffect),
  );
}

export function abortedBy(error: unknown): Answer {
  return answerTo(error, () => false);
}

type Problem = Pick<CufflinkError, "errno" | "reason" | "mayHaveRun" | "retryable">;

/** One who asks for a transaction may take any other error for an abort. */
function isInDoubt({ errno }: Problem): boolean {
  return errno === "TPEHAZARD" || errno === "TPEHEURISTIC";
}

function mayHaveEffect({ errno, mayHaveRun, retryable }: Problem): boolean {
  return mayHaveRun && !retryable && errno !== "TPEABORT" && errno !== "TPESVCFAIL";
}

function answerTo(error: unknown, inDoubt: (problem: Problem) => boolean): Answer {
  if (!(error instanceof CufflinkError)) throw error;
  const { transactionId, reason, message } = error;
  return { told: inDoubt(error) ? "unknown" : "aborted", transactionId, cause: `${reason}: ${message}` };
}

async function post(
  url: string,
  body: object,
  key: string | undefined,
  inDoubt: (problem: Problem) => boolean,
): Promise<Answer> {
  const headers = { "content-type": "application/json", ...(key && { "idempotency-key": key }) };
  const signal = AbortSignal.timeout(REST_TIMEOUT_MS);
  try {
    const response = await fetch(url, { method: "POST", headers, body: JSON.stringify(body), signal });
    const answer: Problem & { id?: string; detail?: string } = await response.json();
    if (response.ok) return { told: "committed", transactionId: answer.id };
    const cause = `${answer.reason}: ${answer.detail}`;
    return { told: inDoubt(answer) ? "unknown" : "aborted", transactionId: answer.id, cause };
  } catch (error) {
    if (signal.aborted) throw new Error(`POST ${url} got no answer in ${REST_TIMEOUT_MS} ms`);
    return { told: "unknown", cause: `no response: ${messageOf(error)}` };
  }
}

function moveOf({ id, from, to, cents }: Transfer): Record<string, string | number> {
  return { TRANSFER: id, FROM: from, TO: to, CENTS: cents };
}
