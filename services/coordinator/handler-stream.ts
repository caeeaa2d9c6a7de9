import { fault, toFailure } from "../../lib/errors/cufflink-error.ts";
import type {
  Claim,
  ClaimRequest,
  CoordinatorRequest,
  CoordinatorResponse,
} from "../../lib/gen/cufflink/v1/coordinator.ts";
import type { Link, LinkListener } from "../../lib/link/link.ts";
import { type BodyOf, DONE, failed } from "../../lib/link/requests.ts";
import type { Logger } from "../../lib/log/logger.ts";
import type { Coordinator } from "./protocol/coordinator.ts";

/** Past this the oldest claim is no longer watched, and is freed by its deadline alone. */
const MAX_WATCHED_CLAIMS = 65_536;

export interface StreamHost {
  readonly log: Logger;
  /** Rejects if the decision log has never been reached. */
  coordinator(): Promise<Coordinator>;
  isDraining(): boolean;
}

/** One handler's requests. */
export class HandlerStream implements LinkListener<CoordinatorRequest> {
  readonly #link: Link<CoordinatorResponse, CoordinatorRequest>;
  readonly #host: StreamHost;
  /** The transactions that were granted a key here and have not been heard of since. */
  readonly #claimants = new Set<string>();

  constructor(link: Link<CoordinatorResponse, CoordinatorRequest>, host: StreamHost) {
    this.#link = link;
    this.#host = host;
  }

  async onFrame({ id, body }: CoordinatorRequest): Promise<void> {
    const answer = await this.#answer(body).catch((error) => failed(toFailure(error, this.#host.log)));
    this.#link.send({ id, body: answer });
  }

  /** The handler may be dead, and then a retry should not have to wait for its transactions' deadlines. */
  onClose(): void {
    // In a drain it has only moved to another replica.
    if (this.#host.isDraining()) return;
    for (const transactionId of this.#claimants) {
      this.#host
        .coordinator()
        .then((coordinator) => coordinator.outcomeOf(transactionId, true))
        .catch(() => {});
    }
    this.#claimants.clear();
  }

  async #answer(body: BodyOf<CoordinatorRequest> | undefined): Promise<BodyOf<CoordinatorResponse>> {
    const coordinator = await this.#host.coordinator();
    switch (body?.$case) {
      case "commit":
        this.#claimants.delete(body.value.transactionId);
        return { $case: "outcome", value: await coordinator.commit(body.value) };
      case "getOutcome":
        if (body.value.settle) this.#claimants.delete(body.value.transactionId);
        return { $case: "outcome", value: await coordinator.outcomeOf(body.value.transactionId, body.value.settle) };
      case "claim":
        return { $case: "claim", value: await this.#claim(coordinator, body.value) };
      case "list":
        return { $case: "transactions", value: await coordinator.list(body.value.transactionId) };
      case "forget":
        await coordinator.forget(body.value.transactionId);
        return DONE;
      default:
        throw fault("unsupported", "this request is empty or from a later release");
    }
  }

  async #claim(coordinator: Coordinator, request: ClaimRequest): Promise<Claim> {
    const claim = await coordinator.claim(request);
    if (claim.state?.$case !== "granted") return claim;
    const [oldest = ""] = this.#claimants;
    if (this.#claimants.size >= MAX_WATCHED_CLAIMS) this.#claimants.delete(oldest);
    this.#claimants.add(request.transactionId);
    if (this.#link.closed) this.onClose();
    return claim;
  }
}
