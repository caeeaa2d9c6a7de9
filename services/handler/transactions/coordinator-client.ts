import { CufflinkError, fault } from "../../../lib/errors/cufflink-error.ts";
import { type Outcome, OutcomeState } from "../../../lib/gen/cufflink/v1/call.ts";
import {
  type ClaimRequest,
  type CommitRequest,
  type CommittedClaim,
  CoordinatorDefinition,
  type CoordinatorRequest,
  type CoordinatorResponse,
} from "../../../lib/gen/cufflink/v1/coordinator.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { methodOf } from "../../../lib/grpc/method.ts";
import { REBALANCE_MS, Upstream } from "../../../lib/grpc/upstream.ts";
import type { BodyOf } from "../../../lib/link/requests.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import { backoffMs } from "../../../lib/time/backoff.ts";
import { delay, systemClock } from "../../../lib/time/clock.ts";
import { aborted } from "../../../lib/transaction/outcome.ts";
import { resolveLostCommit } from "../../../lib/transaction/resolve.ts";
import type { HandlerSettings } from "../settings.ts";

/** Long enough for a coordinator to restart. */
const CONNECT_MS = 5000;
const COMMIT_TIMEOUT_MS = 20_000;
const REQUEST = { timeoutMs: 10_000, connectMs: CONNECT_MS };

/** How long a commit whose answer was lost keeps asking, before its caller is told "unknown". */
const RESOLVE_FOR_MS = 10_000;
const CLAIM_POLL = { firstMs: 20, maxMs: 500 };

/** The handler's side of the coordinator's protocol. */
export class CoordinatorClient {
  readonly upstream: Upstream<BodyOf<CoordinatorRequest>, BodyOf<CoordinatorResponse>>;

  constructor({ coordinators, heartbeatMs }: HandlerSettings, log: Logger) {
    const method = methodOf(CoordinatorDefinition, "coordinate");
    this.upstream = new Upstream({
      name: "coordinator",
      method,
      addresses: coordinators,
      rebalanceMs: REBALANCE_MS,
      heartbeatMs,
      log,
    });
  }

  /** Never rejects. The request is sent at most once; after that the outcome is only asked for. */
  async commit(request: CommitRequest): Promise<Outcome> {
    let cause: Failure | undefined;
    try {
      const options = { timeoutMs: COMMIT_TIMEOUT_MS, connectMs: CONNECT_MS };
      const outcome = await this.upstream.request({ $case: "commit", value: request }, "outcome", options);
      if (outcome.state !== OutcomeState.UNKNOWN) return outcome;
      cause = outcome.cause;
    } catch (error) {
      cause = error instanceof CufflinkError ? error.failure : undefined;
      if (cause?.mayHaveRun === false) return aborted(request.transactionId, cause);
    }
    const { transactionId } = request;
    return resolveLostCommit({
      transactionId,
      cause,
      patienceMs: RESOLVE_FOR_MS,
      ask: () => this.outcomeOf(transactionId, true),
    });
  }

  outcomeOf(transactionId: string, settle: boolean): Promise<Outcome> {
    return this.upstream.request({ $case: "getOutcome", value: { transactionId, settle } }, "outcome", REQUEST);
  }

  /** Waits while an earlier holder of the key is undecided. Resolves to that holder if it has committed. */
  async claim(request: ClaimRequest, stillWanted: () => boolean): Promise<CommittedClaim | undefined> {
    for (let attempt = 0; stillWanted(); attempt += 1) {
      const { state } = await this.upstream.request({ $case: "claim", value: request }, "claim", REQUEST);
      if (state?.$case === "granted") return undefined;
      if (state?.$case === "committed") return state.value;
      await delay(systemClock, backoffMs(attempt, CLAIM_POLL));
    }
    throw fault("key-busy", "the first request with this idempotency key has not ended");
  }
}
