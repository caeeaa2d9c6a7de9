import { Receipt } from "../../../lib/gen/cufflink/v1/coordinator.ts";
import { Post } from "../../../lib/gen/cufflink/v1/event.ts";
import { KiB } from "../../../lib/limits/defaults.ts";
import { encode } from "../../../lib/link/batch.ts";
import { Batcher } from "../../../lib/store/batcher.ts";
import type { Queryable } from "../../../lib/store/store.ts";
import type { BranchKey, Decision, DecisionLog, Heuristic, Proposal } from "../protocol/decision-log.ts";
import * as sql from "./decision-statements.ts";

const MAX_BATCH = 500;

/** A proposal with more than this in events and receipt goes alone, so that no statement grows huge. */
const BULKY_BYTES = 32 * KiB;

interface EncodedProposal extends Omit<Proposal, "events" | "receipt"> {
  readonly events: Uint8Array[];
  readonly receipts: Uint8Array[];
}

export async function readInstallation(store: Queryable): Promise<string> {
  const { rows } = await store.query<{ id: string }>("SELECT id FROM cufflink_coordinator.installation");
  return (rows[0] as { id: string }).id;
}

/** The decision log in PostgreSQL. Concurrent commits share one statement, and so one flush of the WAL. */
export class PostgresDecisions implements DecisionLog {
  readonly #store: Queryable;
  readonly #writes = new Batcher<EncodedProposal, boolean>((proposals) => this.#write(proposals), MAX_BATCH);
  readonly #bulkyWrites = new Batcher<EncodedProposal, boolean>((proposals) => this.#write(proposals), 1);
  readonly #reads = new Batcher<string, Decision>((ids) => this.#read(ids));
  readonly #confirmations = new Batcher<readonly BranchKey[], void>((lists) => this.#confirm(lists.flat()));

  constructor(store: Queryable) {
    this.#store = store;
  }

  async decide(proposal: Proposal): Promise<Decision> {
    const { transactionId, verdict, resources = [] } = proposal;
    const events = (proposal.events ?? []).map((post) => encode(Post, post));
    const receipts = proposal.receipt === undefined ? [] : [encode(Receipt, proposal.receipt)];
    const bytes = [...events, ...receipts].reduce((sum, { length }) => sum + length, 0);
    const writes = bytes > BULKY_BYTES ? this.#bulkyWrites : this.#writes;
    if (!(await writes.submit({ transactionId, verdict, resources, events, receipts })))
      return this.read(transactionId);
    return {
      transactionId,
      verdict,
      ageMs: 0,
      branches: resources.map((resource) => ({ resource, state: "pending" })),
    };
  }

  read(transactionId: string): Promise<Decision> {
    return this.#reads.submit(transactionId);
  }

  confirm(branches: readonly BranchKey[]): Promise<void> {
    return this.#confirmations.submit(branches);
  }

  async abandon(transactionId: string): Promise<void> {
    await this.#store.query(sql.ABANDON, [transactionId]);
  }

  async flag({ transactionId, resource }: BranchKey, heuristic: Heuristic): Promise<boolean> {
    return (await this.#store.query(sql.FLAG[heuristic], [transactionId, resource])).rowCount === 1;
  }

  branchesIn(resource: string, state: "pending" | "done", minAgeMs: number, limit: number): Promise<string[]> {
    return this.#ids(sql.BRANCHES_IN, [resource, state, minAgeMs, limit]);
  }

  withoutBranchIn(resource: string, transactionIds: readonly string[]): Promise<string[]> {
    return this.#ids(sql.WITHOUT_BRANCH_IN, [resource, transactionIds]);
  }

  async dropBranches(resource: string, transactionIds: readonly string[]): Promise<void> {
    await this.#store.query(sql.DROP_BRANCHES, [resource, transactionIds]);
  }

  async takeOverdue(minAgeMs: number, limit: number): Promise<BranchKey[]> {
    return (await this.#store.query<BranchKey>(sql.TAKE_OVERDUE, [minAgeMs, limit])).rows;
  }

  async purge(retentionMs: number, limit: number): Promise<number> {
    return (await this.#store.query<{ count: number }>(sql.PURGE, [retentionMs, limit])).rows[0]?.count ?? 0;
  }

  unfinished(limit: number): Promise<string[]> {
    return this.#ids(sql.UNFINISHED, [limit]);
  }

  async dismiss(transactionId: string): Promise<void> {
    await this.#store.query(sql.DISMISS, [transactionId]);
  }

  /** Resolves to whether each was stored as proposed, with a verdict other than "abort". */
  async #write(proposals: EncodedProposal[]): Promise<boolean[]> {
    const firstById = new Map(proposals.toReversed().map((proposal) => [proposal.transactionId, proposal]));
    const firsts = proposals.filter((proposal) => firstById.get(proposal.transactionId) === proposal);
    const columns = (valuesOf: (proposal: EncodedProposal) => readonly unknown[]): unknown[][] => [
      firsts.flatMap((proposal) => valuesOf(proposal).map(() => proposal.transactionId)),
      firsts.flatMap(valuesOf),
    ];
    const accepted = new Set(
      await this.#ids(sql.DECIDE, [
        ...columns(({ verdict }) => [verdict]),
        ...columns(({ resources = [] }) => resources),
        ...columns(({ events }) => events),
        ...columns(({ receipts }) => receipts),
      ]),
    );
    return proposals.map(({ transactionId }) => accepted.delete(transactionId));
  }

  async #read(ids: string[]): Promise<Decision[]> {
    const { rows } = await this.#store.query<Decision>(sql.READ, [ids]);
    return rows.map((row) => ({ ...row, refusal: row.refusal ?? undefined }));
  }

  async #confirm(branches: BranchKey[]): Promise<[]> {
    const columns = [branches.map(({ transactionId }) => transactionId), branches.map(({ resource }) => resource)];
    await this.#store.query(sql.CONFIRM, columns);
    return [];
  }

  async #ids(text: string, values: unknown[]): Promise<string[]> {
    return (await this.#store.query<{ id: string }>(text, values)).rows.map(({ id }) => id);
  }
}
