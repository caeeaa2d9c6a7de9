import { toFailure } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { CallRequest } from "../../../lib/gen/cufflink/v1/call.ts";
import { failed } from "../../../lib/link/requests.ts";
import { Call } from "./call.ts";
import type { Answer, Cancellable } from "./origin.ts";
import type { Scope } from "./scope.ts";

export type Failed = ReturnType<typeof failed>;

const RUNS_TO_ITS_END: Cancellable = { cancel() {} };

/** Starts a call in a scope. `respond` is called once, perhaps before this returns. */
export function serveCall(scope: Scope, id: number, request: CallRequest, respond: (answer: Answer) => void): void {
  let call: Call;
  try {
    call = new Call(scope.core, scope.origin, request, scope.transactionFor(request.transactionId), (answer) => {
      scope.requests.delete(id);
      respond(answer);
    });
  } catch (error) {
    return respond(failed(toFailure(error, scope.core.log)));
  }
  scope.requests.set(id, call);
  call.start();
}

/** Serves any other request in a scope. Whatever `work` throws becomes its failure. */
export function serveTask<Body>(
  scope: Scope,
  id: number,
  work: () => Promise<Body>,
  respond: (answer: Body | Failed) => void,
): void {
  scope.requests.set(id, RUNS_TO_ITS_END);
  void new Promise<Body>((resolve) => resolve(work()))
    .catch((error) => failed(toFailure(error, scope.core.log)))
    .then((answer) => {
      scope.requests.delete(id);
      respond(answer);
    });
}

export function tooManyCalls(limit: number): Failed {
  return failed(failure("too-many-calls", `${limit} requests are in flight, which is the limit`));
}

export function unknownRequest(): Failed {
  return failed(failure("unsupported", "this frame is empty, out of place, or from a later release"));
}
