import { failure } from "../../../lib/errors/failure.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { TimeSlice } from "./time-slice.ts";
import { type QueueLimits, type Ticket, WorkQueue } from "./work-queue.ts";

const RETRY_AFTER_MS = 100;

/** Deeper than any handler allows. */
const MAX_LANE = 64;

export interface SchedulerLimits extends QueueLimits {
  readonly concurrency: number;
}

export interface Job {
  readonly depth: number;
  /** The transaction whose branch it opens or rejoins, if any. */
  readonly branch: string | undefined;
  readonly rejoins: boolean;
  ticket(): Ticket;
  /** Takes a slot, which the job gives back with `finished`, perhaps before this returns. */
  start(now: number): void;
  /** It will never start. */
  refuse(cause: Failure): void;
}

interface Lane {
  running: number;
  readonly queue: WorkQueue<Job>;
}

/**
 * Decides when each call starts. Every depth of nesting has its own slots and queue, so a nested call
 * never waits behind the callers that wait for it. A call that rejoins a branch starts at once, because
 * the running calls may be waiting for that branch's locks.
 */
export class Scheduler {
  readonly #limits: SchedulerLimits;
  readonly #full: Failure;
  readonly #lanes: Lane[] = [];
  readonly #queuedByBranch = new Map<string, Set<Job>>();
  readonly #slice = new TimeSlice(() => this.#startQueued());
  #queued = 0;
  #starting = false;

  constructor(limits: SchedulerLimits) {
    this.#limits = limits;
    const bounds = `${limits.maxQueuedCalls} calls or ${limits.maxQueuedBytes} bytes`;
    this.#full = failure("overloaded", `the server's queue is full: it holds ${bounds}`, {
      retryAfterMs: RETRY_AFTER_MS,
    });
  }

  get queued(): number {
    return this.#queued;
  }

  get running(): number {
    return this.#lanes.reduce((sum, { running }) => sum + running, 0);
  }

  admit(job: Job): void {
    const lane = this.#laneOf(job);
    const now = performance.now();
    if (job.rejoins) {
      // The call that opens the branch must not be overtaken.
      for (const opener of this.#dequeueBranch(job.branch as string)) this.#start(opener, now);
      this.#start(job, performance.now());
    } else if (lane.running < this.#limits.concurrency && lane.queue.size === 0 && this.#slice.hasTime(now)) {
      this.#start(job, now);
    } else {
      this.#enqueue(job, lane);
    }
  }

  /** Takes a job that has not started out of its queue. */
  withdraw(job: Job): void {
    if (this.#laneOf(job).queue.remove(job)) this.#forget(job);
  }

  finished(job: Job): void {
    this.#laneOf(job).running -= 1;
    if (this.#queued > 0) this.#startQueued();
  }

  /** Refuses the queued calls of a transaction that has ended. */
  refuseBranch(branch: string, cause: Failure): void {
    for (const job of this.#dequeueBranch(branch)) job.refuse(cause);
  }

  #laneOf(job: Job): Lane {
    const depth = Math.min(job.depth, MAX_LANE);
    while (this.#lanes.length <= depth) this.#lanes.push({ running: 0, queue: new WorkQueue(this.#limits) });
    return this.#lanes[depth] as Lane;
  }

  #start(job: Job, now: number): void {
    this.#laneOf(job).running += 1;
    job.start(now);
  }

  #enqueue(job: Job, lane: Lane): void {
    this.#queued += 1;
    if (job.branch !== undefined) {
      this.#queuedByBranch.set(job.branch, (this.#queuedByBranch.get(job.branch) ?? new Set()).add(job));
    }
    for (const refused of lane.queue.push(job, job.ticket())) {
      this.#forget(refused);
      refused.refuse(this.#full);
    }
  }

  #forget(job: Job): void {
    this.#queued -= 1;
    if (job.branch === undefined) return;
    const jobs = this.#queuedByBranch.get(job.branch);
    if (jobs?.delete(job) && jobs.size === 0) this.#queuedByBranch.delete(job.branch);
  }

  #dequeueBranch(branch: string): Job[] {
    const jobs = [...(this.#queuedByBranch.get(branch) ?? [])];
    for (const job of jobs) this.withdraw(job);
    return jobs;
  }

  #startQueued(): void {
    // A job that finishes within `start` comes back here.
    if (this.#starting) return;
    this.#starting = true;
    // The deepest first: finishing those frees their callers.
    for (let depth = this.#lanes.length - 1; depth >= 0; depth -= 1) {
      const lane = this.#lanes[depth] as Lane;
      while (lane.queue.size > 0 && lane.running < this.#limits.concurrency) {
        const now = performance.now();
        if (!this.#slice.hasTime(now)) break;
        const job = lane.queue.take() as Job;
        this.#forget(job);
        this.#start(job, now);
      }
    }
    this.#starting = false;
  }
}
