import { CufflinkError, fault, messageOf, toFailure } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { Outcome } from "../../../lib/gen/cufflink/v1/call.ts";
import type { CommitRequest } from "../../../lib/gen/cufflink/v1/coordinator.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { BranchState } from "../../../lib/gen/cufflink/v1/participant.ts";
import { usableTrace } from "../../../lib/telemetry/trace-context.ts";
import { logOf } from "../../../lib/telemetry/tracing.ts";
import { backoffMs } from "../../../lib/time/backoff.ts";
import { delay } from "../../../lib/time/clock.ts";
import { deadlineOf } from "../../../lib/transaction/id.ts";
import { aborted, unknown } from "../../../lib/transaction/outcome.ts";
import type { Context, Target } from "./context.ts";
import type { Decision, Proposal } from "./decision-log.ts";
import type { Finisher } from "./finisher.ts";
import { isOutage } from "./outage.ts";
import { committed, type Outcomes, outcomeOf } from "./outcomes.ts";
import { ask } from "./questions.ts";

const MAX_COMMITS_IN_FLIGHT = 16_384;
const LOG_RETRY = { firstMs: 50, maxMs: 500 };
const LOG_PATIENCE_MS = 3000;

/** Takes a transaction from the request to commit to its outcome. */
export class Committer {
  readonly #context: Context;
  readonly #finisher: Finisher;
  readonly #outcomes: Outcomes;
  readonly #inFlight = new Map<string, Promise<Outcome>>();
  #logFailing = false;

  constructor(context: Context, finisher: Finisher, outcomes: Outcomes) {
    this.#context = context;
    this.#finisher = finisher;
    this.#outcomes = outcomes;
  }

  isCommitting(transactionId: string): boolean {
    return this.#inFlight.has(transactionId);
  }

  idle(): Promise<unknown> {
    return Promise.allSettled(this.#inFlight.values());
  }

  /** Rejects only if nothing was done for the request. */
  async commit(request: CommitRequest): Promise<Outcome> {
    const { transactionId } = request;
    const running = this.#inFlight.get(transactionId);
    if (running !== undefined) return running;
    if (this.#inFlight.size >= MAX_COMMITS_IN_FLIGHT) {
      throw fault("overloaded", `the coordinator has ${MAX_COMMITS_IN_FLIGHT} commits under way`);
    }
    const outcome = this.#context.spans
      .commit(request, () => this.#run(request))
      .finally(() => this.#inFlight.delete(transactionId));
    this.#inFlight.set(transactionId, outcome);
    return outcome;
  }

  async #run(request: CommitRequest): Promise<Outcome> {
    const { transactionId, branches, events, receipt } = request;
    if (this.#logFailing) await this.#requireLog(transactionId);
    const only = branches.length === 1 && events.length === 0 && receipt === undefined ? branches[0] : undefined;
    try {
      return await (only === undefined ? this.#inTwoPhases(request) : this.#inOnePhase(transactionId, only));
    } catch (error) {
      return unknown(transactionId, toFailure(error, logOf(this.#context.log, usableTrace(request.trace))));
    }
  }

  /** Branches that were prepared now would keep their locks until the log is back. */
  async #requireLog(transactionId: string): Promise<void> {
    await this.#context.decisions.read(transactionId).catch((cause) => {
      throw fault("unavailable", `the decision log is out of reach: ${messageOf(cause)}`, { cause });
    });
    this.#logFailing = false;
  }

  async #inTwoPhases({ transactionId, branches, events, receipt }: CommitRequest): Promise<Outcome> {
    const unfinished = new Set(branches);
    const vote = async (branch: Target): Promise<void> => {
      const state = await ask(this.#context, branch, "prepare", transactionId);
      if (state === BranchState.READ_ONLY) unfinished.delete(branch);
    };
    const against = await Promise.all(branches.map(vote)).then(
      () => undefined,
      (error) => this.#abortCause(error),
    );
    const resources = [...unfinished].map(({ resource }) => resource);
    const decision = await this.#decide(
      against ? { transactionId, verdict: "abort" } : { transactionId, verdict: "commit", resources, events, receipt },
    );
    const cause = against ?? (decision.verdict === "commit" ? undefined : this.#overruled(transactionId));
    return this.#outcomes.carryOut(decision, [...unfinished], cause);
  }

  /** The row comes first, so that whoever looks the outcome up knows which database to ask. */
  async #inOnePhase(transactionId: string, branch: Target): Promise<Outcome> {
    const { decisions } = this.#context;
    const { resource } = branch;
    const decision = await this.#decide({ transactionId, verdict: "delegated", resources: [resource] });
    if (decision.verdict !== "delegated") {
      return this.#outcomes.carryOut(decision, [branch], this.#overruled(transactionId));
    }
    let state: BranchState;
    try {
      state = await ask(this.#context, branch, "commitOnePhase", transactionId);
    } catch (error) {
      const cause = this.#abortCause(error);
      if (!(error instanceof CufflinkError) || error.mayHaveRun)
        return this.#outcomes.carryOut(decision, [branch], cause);
      await decisions.abandon(transactionId).catch(() => {});
      return aborted(transactionId, cause);
    }
    if (state === BranchState.COMMITTED) {
      this.#finisher.confirmSoon({ transactionId, resource });
      return committed(transactionId, false);
    }
    // A branch that only read leaves no marker to vouch for the answer, so the log must have it first.
    if (state === BranchState.READ_ONLY) await decisions.confirm([{ transactionId, resource }]);
    else await decisions.abandon(transactionId);
    const lost = failure("aborted", `the transaction's work in ${resource} was lost`, { retryable: true });
    return outcomeOf(await decisions.read(transactionId), lost);
  }

  /** A write that failed may have landed, and writing it again is the way to find out. */
  async #decide(proposal: Proposal): Promise<Decision> {
    const { decisions, spans, clock, random, stopped } = this.#context;
    const giveUpAt = clock.now() + LOG_PATIENCE_MS;
    for (let attempt = 0; ; attempt += 1) {
      try {
        const attributes = { "cufflink.verdict": proposal.verdict };
        const decision = await spans.phase(proposal.transactionId, "store decision", attributes, () =>
          decisions.decide(proposal),
        );
        this.#logFailing = false;
        return decision;
      } catch (error) {
        if (!(error instanceof CufflinkError)) throw error;
        this.#logFailing = true;
        if (clock.now() > giveUpAt || stopped.aborted) throw error;
        await delay(clock, backoffMs(attempt, LOG_RETRY, random), stopped);
      }
    }
  }

  /** After an abort nothing of the transaction is left, so a server's absence is a reason to run it again. */
  #abortCause(error: unknown): Failure {
    const cause = toFailure(error, this.#context.log);
    return { ...cause, retryable: cause.retryable || isOutage(error) };
  }

  #overruled(transactionId: string): Failure {
    if (this.#context.clock.now() >= deadlineOf(transactionId)) {
      return failure("transaction-timeout", "its deadline passed before the decision was stored");
    }
    const why = "a lookup or a recovery settled it first, or its deadline had passed by the clock of the decision log";
    return failure("aborted", `the transaction was rolled back: ${why}`, { retryable: true });
  }
}
