import { fault } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import { type Outcome, OutcomeState } from "../../../lib/gen/cufflink/v1/call.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { within } from "../../../lib/time/clock.ts";
import { deadlineOf } from "../../../lib/transaction/id.ts";
import { aborted, unknown } from "../../../lib/transaction/outcome.ts";
import type { Context, Target } from "./context.ts";
import type { Decision } from "./decision-log.ts";
import type { Finisher } from "./finisher.ts";

/** How long an answer waits for phase two. After a commit the caller wants to read its own writes. */
const WAIT_FOR_COMMIT_MS = 5000;
const WAIT_FOR_ROLLBACK_MS = 1000;

/** No handler grants this much time. Storing the abort of such an id would keep a row for ever. */
const MAX_TIME_LEFT_MS = 2 * 3_600_000;

export function committed(transactionId: string, completing: boolean): Outcome {
  return { transactionId, state: OutcomeState.COMMITTED, completing, cause: undefined };
}

export function heuristicOf({ transactionId, branches }: Decision): Failure | undefined {
  const deeds = branches.flatMap(({ resource, state }) => {
    if (state === "heuristic-commit") return [`${resource} was committed by hand against the decision to abort`];
    return state === "heuristic-rollback" ? [`${resource} was rolled back by hand against the decision to commit`] : [];
  });
  if (deeds.length === 0) return undefined;
  return failure("heuristic", `its branch in ${deeds.join(", and that in ")}`, { mayHaveRun: true, transactionId });
}

export function pendingIn({ branches }: Decision): string[] {
  return branches.filter(({ state }) => state === "pending").map(({ resource }) => resource);
}

/** `cause` is why it did not commit, if it did not. */
export function outcomeOf(decision: Decision, cause?: Failure): Outcome {
  const { transactionId, verdict } = decision;
  const heuristic = heuristicOf(decision);
  if (heuristic) return { transactionId, state: OutcomeState.HEURISTIC, completing: false, cause: heuristic };
  if (verdict === "commit") return committed(transactionId, pendingIn(decision).length > 0);
  return verdict === "abort" ? aborted(transactionId, cause) : unknown(transactionId, cause);
}

/** Turns what the log says into an answer, carrying it out on the way. */
export class Outcomes {
  readonly #context: Context;
  readonly #finisher: Finisher;

  constructor(context: Context, finisher: Finisher) {
    this.#context = context;
    this.#finisher = finisher;
  }

  async lookUp(transactionId: string, settle: boolean): Promise<Outcome> {
    const { decisions, clock } = this.#context;
    const mayAbort = settle && deadlineOf(transactionId) < clock.now() + MAX_TIME_LEFT_MS;
    let decision = await (mayAbort ? this.#abort(transactionId) : decisions.read(transactionId));
    // A commit that passed the check of its deadline may still be on its way to the disk.
    if (decision.verdict === "overdue") decision = await this.#abort(transactionId);
    if (decision.verdict === "expired" && heuristicOf(decision) === undefined) {
      throw fault("unknown-transaction", "the transaction ended too long ago, and its record has expired");
    }
    if (decision.verdict !== "delegated" || settle) return this.carryOut(decision, pendingIn(decision));
    for (const resource of pendingIn(decision)) await this.#finisher.peek({ transactionId, resource });
    return outcomeOf(await decisions.read(transactionId));
  }

  /** Finishes these branches, at their holders if possible. What takes too long is left to the sweeps. */
  async carryOut(decision: Decision, branches: readonly (Target | string)[], cause?: Failure): Promise<Outcome> {
    const { decisions, clock } = this.#context;
    const { transactionId, verdict } = decision;
    if (branches.length === 0) return outcomeOf(decision, cause);
    let obeyed = 0;
    let amended = false;
    const finishes = branches.map(async (branch) => {
      const [resource, holder] = typeof branch === "string" ? [branch] : [branch.resource, branch];
      if ((await this.#finisher.finish(decision, resource, holder)) === "obeyed") obeyed += 1;
      else amended = true;
    });
    const patienceMs = verdict === "abort" ? WAIT_FOR_ROLLBACK_MS : WAIT_FOR_COMMIT_MS;
    await within<unknown>(clock, patienceMs, Promise.allSettled(finishes), () => {});
    const outcome = outcomeOf(amended ? await decisions.read(transactionId) : decision, cause);
    return outcome.completing && obeyed === branches.length ? committed(transactionId, false) : outcome;
  }

  #abort(transactionId: string): Promise<Decision> {
    return this.#context.decisions.decide({ transactionId, verdict: "abort" });
  }
}
