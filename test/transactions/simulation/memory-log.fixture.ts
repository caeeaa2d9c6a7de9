import type { Clock } from "../../../lib/time/clock.ts";
import { deadlineOf } from "../../../lib/transaction/id.ts";
import type {
  BranchKey,
  ClaimAttempt,
  ClaimHolder,
  Decision,
  Heuristic,
  LoggedBranch,
  OutboxTerms,
  Proposal,
  StoredEvent,
  Verdict,
} from "../../../services/coordinator/protocol/decision-log.ts";

type Time = Pick<Clock, "now">;

interface BranchRow extends BranchKey {
  state: LoggedBranch["state"];
  announced?: true;
}

interface EventRow extends Pick<StoredEvent, "position" | "transactionId" | "post"> {
  readonly storedAt: number;
  refused?: { readonly cause: string; readonly at: number };
}

/** The tables of the decision log, with each statement as one step. A test holds it to the real ones. */
export class MemoryLog {
  readonly decisions = new Map<string, { verdict: Verdict; readonly at: number }>();
  readonly claims = new Map<string, ClaimHolder>();
  branches: BranchRow[] = [];
  events: EventRow[] = [];
  horizon = "";
  readonly #time: Time;
  #lease: { readonly holder: string; readonly at: number } | undefined;
  #lastPosition = 0;

  constructor(time: Time) {
    this.#time = time;
  }

  isInTime(id: string): boolean {
    return id > this.horizon && deadlineOf(id) >= this.#time.now();
  }

  isNeeded(id: string): boolean {
    return [...this.branches, ...this.events.filter(({ refused }) => refused)].some((row) => row.transactionId === id);
  }

  decide({ transactionId, verdict, resources = [], events = [], receipt }: Proposal): Decision {
    if (this.decisions.has(transactionId)) return this.read(transactionId);
    const at = this.#time.now();
    const accepted = verdict !== "abort" && this.isInTime(transactionId);
    this.decisions.set(transactionId, { verdict: accepted ? verdict : "abort", at });
    if (!accepted) return this.read(transactionId);
    for (const resource of resources) this.branches.push({ transactionId, resource, state: "pending" });
    for (const post of events)
      this.events.push({ position: `${++this.#lastPosition}`, transactionId, post, storedAt: at });
    for (const [key, holder] of this.claims) {
      if (holder.transactionId === transactionId && receipt !== undefined) this.claims.set(key, { ...holder, receipt });
    }
    return this.read(transactionId);
  }

  read(transactionId: string): Decision {
    const row = this.decisions.get(transactionId);
    const missing = deadlineOf(transactionId) < this.#time.now() ? "overdue" : "undecided";
    const expired = transactionId <= this.horizon && (row === undefined || row.verdict === "abort");
    const own = (each: { transactionId: string }): boolean => each.transactionId === transactionId;
    return {
      transactionId,
      verdict: expired ? "expired" : (row?.verdict ?? missing),
      ageMs: row === undefined ? 0 : Math.max(0, this.#time.now() - row.at),
      branches: this.branches.filter(own).map(({ resource, state }) => ({ resource, state })),
      refusal: this.events.find((event) => own(event) && event.refused)?.refused?.cause,
    };
  }

  confirm(branches: readonly BranchKey[]): void {
    for (const key of branches) {
      const branch = this.#find(key);
      if (branch?.state !== "pending") continue;
      branch.state = "done";
      const row = this.decisions.get(key.transactionId);
      if (row?.verdict === "delegated") row.verdict = "commit";
    }
  }

  abandon(transactionId: string): void {
    const row = this.decisions.get(transactionId);
    const branch = this.branches.find((each) => each.transactionId === transactionId && each.state === "pending");
    if (row?.verdict !== "delegated" || branch === undefined) return;
    row.verdict = "abort";
    this.branches = this.branches.filter((each) => each.transactionId !== transactionId || each.state !== "pending");
  }

  flag(key: BranchKey, state: Heuristic): boolean {
    const branch = this.#find(key);
    if (branch?.state !== (state === "heuristic-commit" ? undefined : "pending")) return false;
    if (branch === undefined) this.branches.push({ ...key, state });
    else branch.state = state;
    return true;
  }

  branchesIn(resource: string, state: string, minAgeMs: number, limit: number): string[] {
    const rows = this.branches.filter((row) => row.resource === resource && row.state === state);
    const ids = rows.map(({ transactionId }) => transactionId);
    return ids.filter((id) => !this.#isWithin(this.decisions.get(id)?.at, minAgeMs)).slice(0, limit);
  }

  withoutBranchIn(resource: string, transactionIds: readonly string[]): string[] {
    return transactionIds.filter((transactionId) => this.#find({ transactionId, resource }) === undefined);
  }

  dropBranches(resource: string, ids: readonly string[]): void {
    const goes = (row: BranchRow) =>
      row.resource === resource && row.state === "done" && ids.includes(row.transactionId);
    this.branches = this.branches.filter((row) => !goes(row));
  }

  takeOverdue(minAgeMs: number): BranchKey[] {
    const overdue = this.branches.filter(
      (row) => row.state === "pending" && !row.announced && this.read(row.transactionId).ageMs >= minAgeMs,
    );
    for (const row of overdue) row.announced = true;
    return overdue.map(({ transactionId, resource }) => ({ transactionId, resource }));
  }

  purge(retentionMs: number): number {
    const old = [...this.decisions.keys()].filter((id) => this.#isPast(id, retentionMs) && !this.isNeeded(id));
    for (const id of old) {
      this.decisions.delete(id);
      if (id > this.horizon) this.horizon = id;
    }
    return old.length;
  }

  unfinished(): string[] {
    const rows = [
      ...this.branches.filter(({ state }) => state !== "done"),
      ...this.events.filter(({ refused }) => refused),
    ];
    return [...new Set(rows.map(({ transactionId }) => transactionId))];
  }

  dismiss(id: string): void {
    this.events = this.events.filter(({ transactionId, refused }) => transactionId !== id || !refused);
    for (const row of this.branches) if (row.transactionId === id && row.state !== "pending") row.state = "done";
  }

  claim({ key, fingerprint, transactionId, replacing }: ClaimAttempt): ClaimHolder | undefined {
    const holder = this.claims.get(key);
    if (holder?.transactionId === replacing && holder?.receipt === undefined) {
      const first = holder?.fingerprint.length ? holder.fingerprint : fingerprint;
      this.claims.set(key, { transactionId, fingerprint: first, receipt: undefined });
    }
    return this.claims.get(key);
  }

  purgeClaims(retentionMs: number): number {
    const old = [...this.claims].filter(([, { transactionId }]) => this.#isPast(transactionId, retentionMs));
    for (const [key] of old) this.claims.delete(key);
    return old.length;
  }

  take({ holder, leaseMs, holdMs, retryRefusedMs }: OutboxTerms): StoredEvent[] | "later" | "empty" {
    const next = this.events.filter(({ refused }) => !this.#isWithin(refused?.at, retryRefusedMs));
    if (next.length === 0) return "empty";
    const isPending = (id: string) => this.branches.some((row) => row.transactionId === id && row.state === "pending");
    const held = next.findIndex((row) => this.#isWithin(row.storedAt, holdMs) && isPending(row.transactionId));
    if (held === 0 || (this.#lease?.holder !== holder && this.#isWithin(this.#lease?.at, leaseMs))) return "later";
    this.#lease = { holder, at: this.#time.now() };
    return next.slice(0, held < 0 ? undefined : held).map(({ position, transactionId, post, storedAt, refused }) => ({
      position,
      transactionId,
      post,
      ageMs: Math.max(0, this.#time.now() - storedAt),
      refusedBefore: refused !== undefined,
    }));
  }

  release(holder: string, published: readonly string[]): void {
    this.events = this.events.filter(({ position }) => !published.includes(position));
    if (this.#lease?.holder === holder) this.#lease = undefined;
  }

  refuse(position: string, cause: string): void {
    for (const row of this.events) if (row.position === position) row.refused = { cause, at: this.#time.now() };
  }

  holdsAtLeast(count: number): boolean {
    return this.events.length >= count;
  }

  #find({ transactionId, resource }: BranchKey): BranchRow | undefined {
    return this.branches.find((row) => row.transactionId === transactionId && row.resource === resource);
  }

  #isWithin(at: number | undefined, spanMs: number): boolean {
    return at !== undefined && at <= this.#time.now() && this.#time.now() - at < spanMs;
  }

  #isPast(id: string, retentionMs: number): boolean {
    return deadlineOf(id) < this.#time.now() - retentionMs;
  }
}
