import type { EventPublisher } from "../../../lib/events/publisher.ts";
import type { Branch } from "../../../lib/gen/cufflink/v1/coordinator.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import type { Clock } from "../../../lib/time/clock.ts";
import type { BranchAnswer, BranchQuestion } from "../../../lib/transaction/branch-frames.ts";
import type { CommitSpans } from "./commit-spans.ts";
import type { ClaimLog, DecisionLog, OutboxLog } from "./decision-log.ts";

/** One server's way into one resource. */
export type Target = Branch;

/** How a coordinator reaches the app servers. */
export interface Transport {
  /** Every resource that some server is known to work in. */
  resources(): string[];
  /** The resource's servers that are connected now. */
  reachable(resource: string): Target[];
  /** Rejects with the server's failure, or with one whose `mayHaveRun` is false only if nothing was sent. */
  ask(target: Target, question: BranchQuestion, timeoutMs: number): Promise<BranchAnswer>;
  /** Sends a request that has no answer. */
  tell(target: Target, question: BranchQuestion): void;
}

export interface Timing {
  readonly orphanAfterMs: number;
  readonly sweepIntervalMs: number;
  readonly outcomeRetentionMs: number;
  readonly keyRetentionMs: number;
}

/** All that the protocol knows of the world, so that a simulation can stand in for it. */
export interface Context {
  /** This coordinator's. */
  readonly id: string;
  readonly installation: string;
  readonly decisions: DecisionLog;
  readonly claims: ClaimLog;
  readonly outbox: OutboxLog;
  readonly transport: Transport;
  readonly events: Pick<EventPublisher, "publish" | "announce">;
  readonly clock: Clock;
  readonly random: () => number;
  readonly log: Logger;
  readonly spans: CommitSpans;
  readonly timing: Timing;
  readonly maxOutboxEvents: number;
  readonly stopped: AbortSignal;
}
