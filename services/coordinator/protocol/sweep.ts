import type { PreparedBranch } from "../../../lib/gen/cufflink/v1/participant.ts";
import { isTransactionId } from "../../../lib/transaction/id.ts";
import { announceInDoubt } from "./announcements.ts";
import type { Committer } from "./committer.ts";
import type { Context, Target } from "./context.ts";
import type { Finisher } from "./finisher.ts";
import { isOutage } from "./outage.ts";
import { forgetMarkers, recover, withAnyServer } from "./questions.ts";

const PAGE = 4096;

/** A database that is just back gets its backlog this many branches at a time. */
const BRANCHES_AT_ONCE = 16;

/** A younger branch is most likely in the hands of a coordinator that is alive. */
const HEAD_START_MS = 500;

/** What a sweep saw says nothing once its database has been out of reach for this long. */
const SIGHTING_LASTS_MS = 30_000;

/** Recovery. It needs nothing but the log and one server of the resource, and every coordinator runs it. */
export class Sweeper {
  readonly #context: Context;
  readonly #finisher: Finisher;
  readonly #committer: Committer;
  /** The oldest prepared branch at each resource's last sweep. */
  readonly #sightings = new Map<string, { readonly ageMs: number; readonly atMs: number }>();

  constructor(context: Context, finisher: Finisher, committer: Committer) {
    this.#context = context;
    this.#finisher = finisher;
    this.#committer = committer;
  }

  get oldestPreparedMs(): number {
    const since = this.#context.clock.now() - SIGHTING_LASTS_MS;
    return Math.max(0, ...[...this.#sightings.values()].map(({ ageMs, atMs }) => (atMs > since ? ageMs : 0)));
  }

  /** One pass over one resource. Resolves to true if there is more to do at once. */
  async sweep(resource: string): Promise<boolean> {
    const context = this.#context;
    const { decisions } = context;
    const { target, prepared, committed } = await withAnyServer(context, resource, undefined, async (target) => ({
      target,
      ...(await recover(context, target, PAGE)),
    }));
    this.#sightings.set(resource, { ageMs: prepared[0]?.ageMs ?? 0, atMs: context.clock.now() });
    const errors = await inBatches(prepared, (branch) => this.#settlePrepared(target, branch));
    const pending = await decisions.branchesIn(resource, "pending", HEAD_START_MS, PAGE);
    errors.push(...(await inBatches(pending, (transactionId) => this.#finishPending(target, transactionId))));
    const markers = committed.filter(isTransactionId);
    const strays = markers.length === 0 ? [] : await decisions.withoutBranchIn(resource, markers);
    const more = await this.#clearDone(target, prepared);
    errors.push(...(await this.#audit(target, strays)));
    if (errors.length > 0) throw errors[0];
    return more;
  }

  async #settlePrepared(target: Target, { transactionId, ageMs }: PreparedBranch): Promise<void> {
    const { decisions, timing } = this.#context;
    const { resource } = target;
    if (!isTransactionId(transactionId) || this.#committer.isCommitting(transactionId)) return;
    // A negative age means that the database's clock was set back, and says nothing.
    if (ageMs >= 0 && ageMs < Math.min(HEAD_START_MS, timing.orphanAfterMs)) return;
    let decision = await decisions.read(transactionId);
    if (decision.verdict === "undecided" && ageMs < timing.orphanAfterMs) return;
    if (decision.verdict === "undecided" || decision.verdict === "overdue") {
      decision = await decisions.decide({ transactionId, verdict: "abort" });
      const why = "it was prepared and no decision came, so it is being rolled back";
      if (decision.verdict === "abort") announceInDoubt(this.#context, { transactionId, resource }, why);
    }
    await this.#finisher.finish(decision, resource, target);
  }

  async #finishPending(target: Target, transactionId: string): Promise<void> {
    const { decisions, timing } = this.#context;
    if (this.#committer.isCommitting(transactionId)) return;
    const decision = await decisions.read(transactionId);
    if (decision.verdict === "delegated" && decision.ageMs < timing.orphanAfterMs) return;
    await this.#finisher.finish(decision, target.resource, target);
  }

  /** In this order, so that a marker is never missing for a pending branch, nor there without a decision. */
  async #clearDone(target: Target, prepared: readonly PreparedBranch[]): Promise<boolean> {
    const { decisions } = this.#context;
    const page = await decisions.branchesIn(target.resource, "done", 0, PAGE);
    // A failover may undo a commit and leave its branch prepared again, in need of the decision.
    const stillPrepared = new Set(prepared.map(({ transactionId }) => transactionId));
    const done = page.filter((transactionId) => !stillPrepared.has(transactionId));
    if (done.length === 0) return false;
    await forgetMarkers(this.#context, target, done);
    await decisions.dropBranches(target.resource, done);
    return page.length === PAGE;
  }

  /** A marker without a branch in the log has just been cleared by another sweep, or was committed by hand. */
  async #audit(target: Target, strays: readonly string[]): Promise<unknown[]> {
    const { decisions } = this.#context;
    const { resource } = target;
    const cleared: string[] = [];
    const suspects: string[] = [];
    for (const { transactionId, verdict, branches } of await Promise.all(strays.map((id) => decisions.read(id)))) {
      if (branches.some((branch) => branch.resource === resource)) continue;
      (verdict === "commit" ? cleared : suspects).push(transactionId);
    }
    if (cleared.length > 0) await forgetMarkers(this.#context, target, cleared);
    return inBatches(suspects, async (transactionId) =>
      this.#finisher.finish(await decisions.decide({ transactionId, verdict: "abort" }), resource, target),
    );
  }
}

/** Resolves to the errors: one branch that cannot be finished must not hold up the others. An outage rejects. */
async function inBatches<Item>(items: readonly Item[], work: (item: Item) => Promise<unknown>): Promise<unknown[]> {
  const errors: unknown[] = [];
  for (let start = 0; start < items.length; start += BRANCHES_AT_ONCE) {
    const results = await Promise.allSettled(items.slice(start, start + BRANCHES_AT_ONCE).map(work));
    const reasons = results.flatMap((result) => (result.status === "rejected" ? [result.reason] : []));
    if (reasons.length === BRANCHES_AT_ONCE && reasons.every(isOutage)) throw reasons[0];
    errors.push(...reasons);
  }
  return errors;
}
