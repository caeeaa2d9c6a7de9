import { OutcomeState } from "../../../lib/gen/cufflink/v1/call.ts";
import { expectAnswer, type ValueOf } from "../../../lib/link/requests.ts";
import type { NestedAnswer, NestedRequest, NestedRoute } from "./origin.ts";

interface OpenRequest {
  readonly body: NestedRequest;
  reject(error: unknown): void;
}

/** The requests that one call has out with its handler, and the transaction that it has begun. */
export class NestedRequests {
  /** A transaction of the service's own is open. Its id is empty until it has begun. */
  ownTransaction: { id: string } | undefined;
  readonly #route: NestedRoute;
  readonly #invocation: number;
  readonly #open = new Map<number, OpenRequest>();
  #lasting = 0;

  constructor(route: NestedRoute, invocation: number) {
    this.#route = route;
    this.#invocation = invocation;
  }

  /** Something has been asked for that a rollback does not undo. */
  get hasLastingEffects(): boolean {
    return this.#lasting > 0;
  }

  /** Names one thing that is still going on, for an error. */
  get unfinished(): string | undefined {
    if (this.ownTransaction !== undefined) return "its transaction";
    const [first] = this.#open.values();
    return first?.body.$case === "call" ? `its call of ${first.body.value.service}` : first && "its post";
  }

  async send<Case extends NestedAnswer["$case"]>(
    body: NestedRequest,
    expected: Case,
  ): Promise<ValueOf<NestedAnswer, Case>> {
    const lasts = body.$case === "end" ? body.value.commit : body.$case !== "begin" && body.value.transactionId === "";
    const answer = await new Promise<NestedAnswer>((resolve, reject) => {
      const id = this.#route.request(this.#invocation, body, (received) => {
        this.#open.delete(id);
        if (lasts && leftNothing(received)) this.#lasting -= 1;
        resolve(received);
      });
      this.#open.set(id, { body, reject });
      if (lasts) this.#lasting += 1;
    });
    return expectAnswer<NestedAnswer, Case>(answer, expected);
  }

  /** Cancels the open calls and rejects whatever waits. The handler rolls back the service's own transaction. */
  abandon(error: Error): void {
    for (const [id, { body, reject }] of this.#open) {
      this.#route.drop(this.#invocation, id, body.$case === "call");
      reject(error);
    }
    this.#open.clear();
    this.ownTransaction = undefined;
  }
}

function leftNothing(answer: NestedAnswer): boolean {
  if (answer.$case === "outcome") return answer.value.state === OutcomeState.ABORTED;
  return answer.$case === "failure" && answer.value.retryable;
}
