import type { ServerFrame, WorkFrame } from "../../../lib/gen/cufflink/v1/server.ts";
import type { BodyOf } from "../../../lib/link/requests.ts";
import type { Call } from "./call.ts";
import { servePost } from "./post.ts";
import { serveCall, serveTask, tooManyCalls, unknownRequest } from "./serve.ts";

type WorkBody = BodyOf<WorkFrame>;

/** Serves a request that a service makes while it runs `parent`. */
export function serveNested(
  parent: Call,
  id: number,
  body: ServerFrame["body"],
  respond: (answer: WorkBody) => void,
): void {
  const { scope } = parent;
  const { maxCallsInFlight } = scope.core.settings;
  if (body?.$case === "cancel") return scope.cancel(id);
  if (scope.requests.size >= maxCallsInFlight) return respond(tooManyCalls(maxCallsInFlight));
  const task = (work: () => Promise<WorkBody>): void => serveTask<WorkBody>(scope, id, work, respond);
  switch (body?.$case) {
    case "call": {
      const timeoutMs = Math.min(body.value.timeoutMs || Infinity, parent.remainingMs);
      return serveCall(scope, id, { ...body.value, timeoutMs }, respond);
    }
    case "post":
      return task(() => servePost(scope, body.value, parent.remainingMs));
    case "begin":
      return task(async () => ({ $case: "begun", value: await scope.begin(body.value) }));
    case "end":
      return task(async () => ({ $case: "outcome", value: await scope.end(body.value) }));
    default:
      return respond(unknownRequest());
  }
}
