import { CufflinkError, fault } from "../../../lib/errors/cufflink-error.ts";
import type { Reply } from "../../../lib/gen/cufflink/v1/call.ts";
import type { Invocation } from "../../../lib/gen/cufflink/v1/server.ts";
import type { CallContext } from "../../../lib/grpc/server.ts";
import { Activation } from "./activation.ts";
import { oversizeAnswer } from "./answers.ts";
import { Execution } from "./execution.ts";
import type { Answer, Runtime } from "./origin.ts";

/** Serves `AppServer.Call`, through the same queue as the streams. */
export async function unaryCall(
  runtime: Runtime,
  request: Invocation,
  { deadline, signal }: CallContext,
): Promise<Reply> {
  if (request.transaction !== undefined) throw fault("unsupported", "a unary call cannot be in a transaction");
  if (runtime.services.get(request.service)?.options.autotran) {
    throw fault("unsupported", `${request.service} needs a transaction, and a unary call cannot be in one`);
  }
  const timeoutMs = Math.min(request.timeoutMs || runtime.limits.callTimeoutMs, Math.max(0, deadline - Date.now()));
  const answer = await new Promise<Answer>((resolve, reject) => {
    const origin = { handler: undefined, answer: (_id: number, body: Answer) => resolve(body) };
    const execution = Execution.begin(new Activation(runtime, origin, 0, { ...request, timeoutMs }, performance.now()));
    if (execution === undefined) return;
    signal.addEventListener("abort", () => {
      const cancelled = fault("cancelled", "the caller gave up", { mayHaveRun: true });
      execution.cancel(cancelled.failure);
      reject(cancelled);
    });
  });
  if (answer.$case === "failure") throw new CufflinkError(answer.value);
  const tooLarge = oversizeAnswer(answer, runtime.limits);
  if (tooLarge !== undefined) throw tooLarge;
  // There is no forward without a handler.
  return answer.value as Reply;
}
