import { BranchState } from "../../../lib/gen/cufflink/v1/participant.ts";
import type { CancelTimer } from "../../../lib/time/clock.ts";
import { announceHeuristic } from "./announcements.ts";
import type { Context, Target } from "./context.ts";
import type { BranchKey, Decision, Heuristic } from "./decision-log.ts";
import { ask, withAnyServer } from "./questions.ts";

/** No caller waits for a confirmation, so many share one write. */
const CONFIRM_AFTER_MS = 20;

/** "amended" means that the log may now say something else, and must be read again. */
export type Finish = "obeyed" | "amended";

/** Phase two, for a commit, a lookup and a sweep alike. Any number of coordinators may run it on one branch. */
export class Finisher {
  readonly #context: Context;
  readonly #onConfirmed: () => void;
  #unconfirmed: BranchKey[] = [];
  #cancelFlush: CancelTimer | undefined;

  constructor(context: Context, onConfirmed: () => void) {
    this.#context = context;
    this.#onConfirmed = onConfirmed;
  }

  /** Makes one branch follow a decision that was read from the log. Rejects if it could not. */
  async finish({ transactionId, verdict }: Decision, resource: string, preferred?: Target): Promise<Finish> {
    const branch = { transactionId, resource };
    switch (verdict) {
      case "commit":
        if (!(await this.#committedAfter("commit", branch, preferred))) return this.#flag(branch, "heuristic-rollback");
        this.confirmSoon(branch);
        return "obeyed";
      // A decision outlives its markers, so a marker that is seen after "expired" was read is against it too.
      case "abort":
      case "expired":
        if (await this.#committedAfter("rollback", branch, preferred)) return this.#flag(branch, "heuristic-commit");
        return "obeyed";
      case "delegated":
        if (await this.#committedAfter("fence", branch, preferred)) await this.#context.decisions.confirm([branch]);
        else await this.#context.decisions.abandon(transactionId);
        return "amended";
      default:
        throw new Error(`transaction ${transactionId} has no decision to follow`);
    }
  }

  /** Learns whether a delegated branch has committed, without stopping one that still may. */
  async peek(branch: BranchKey): Promise<void> {
    if (await this.#committedAfter("commit", branch)) await this.#context.decisions.confirm([branch]);
  }

  confirmSoon(branch: BranchKey): void {
    this.#unconfirmed.push(branch);
    this.#cancelFlush ??= this.#context.clock.after(CONFIRM_AFTER_MS, () => void this.flush());
  }

  /** Never rejects: a branch that stays pending is asked again by a sweep. */
  async flush(): Promise<void> {
    const branches = this.#unconfirmed;
    this.#unconfirmed = [];
    this.#cancelFlush?.();
    this.#cancelFlush = undefined;
    if (branches.length > 0) await this.#context.decisions.confirm(branches).then(this.#onConfirmed, () => {});
  }

  async #committedAfter(
    verb: "commit" | "rollback" | "fence",
    branch: BranchKey,
    preferred?: Target,
  ): Promise<boolean> {
    const context = this.#context;
    const state = await withAnyServer(context, branch.resource, preferred, (target) =>
      ask(context, target, verb, branch.transactionId),
    );
    return state === BranchState.COMMITTED;
  }

  async #flag(branch: BranchKey, heuristic: Heuristic): Promise<Finish> {
    if (await this.#context.decisions.flag(branch, heuristic)) announceHeuristic(this.#context, branch, heuristic);
    return "amended";
  }
}
