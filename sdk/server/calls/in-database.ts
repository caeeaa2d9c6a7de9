import type { BufferData } from "../../../lib/buffers/values.ts";
import { CufflinkError } from "../../../lib/errors/cufflink-error.ts";
import type { Reply } from "../../../lib/gen/cufflink/v1/call.ts";
import { failed } from "../../../lib/link/requests.ts";
import type { Service } from "../service.ts";
import type { Aside } from "../transactions/participant.ts";
import type { Resource } from "../transactions/resource.ts";
import type { Activation } from "./activation.ts";
import { oversizeAnswer } from "./answers.ts";
import { CallContext } from "./call-context.ts";
import { HeldPosts } from "./held-posts.ts";
import type { Answer } from "./origin.ts";

/** What the participant is told of a call that was forwarded: its work stands. */
const FORWARDED: Reply = { failed: false, code: 0, payload: undefined };

/** Runs a service in its transaction's branch, or else in a local transaction. Never rejects. */
export async function runInDatabase(call: Activation, service: Service, input: BufferData): Promise<Answer> {
  const { runtime, origin, invocation, signal } = call;
  const transaction = invocation.transaction && {
    ...invocation.transaction,
    timeoutMs: call.remainingMs(invocation.transaction.timeoutMs),
  };
  const held = transaction === undefined ? new HeldPosts(call) : undefined;
  let answer: Answer | undefined;
  let thrown: unknown;

  const run = async (db: unknown, aside: Aside): Promise<Answer> => {
    // The wait for a connection may have used up the time.
    signal.throwIfAborted();
    call.began = true;
    let result: unknown;
    try {
      result = await service.run(input, new CallContext(call, { db, aside, held }));
    } catch (error) {
      return call.threw(error);
    }
    return call.returned(result, service.outputRules);
  };
  const work = async (db: unknown, aside: Aside): Promise<Reply> => {
    try {
      answer = await run(db, aside);
      // Work must not commit when its caller has gone, or when its reply cannot be sent.
      signal.throwIfAborted();
      const tooLarge = held && oversizeAnswer(answer, runtime.limits);
      if (tooLarge !== undefined) throw tooLarge;
      return answer.$case === "reply" ? answer.value : FORWARDED;
    } catch (error) {
      thrown = error;
      throw error;
    }
  };

  try {
    const options = { transaction, owner: origin, timeoutMs: call.remainingMs(), signal };
    const reply = await runtime.participant.run(service.options.database as Resource<unknown>, options, work);
    if (!reply.failed) await held?.send();
    return answer as Answer;
  } catch (error) {
    const isParticipants = error !== thrown && error instanceof CufflinkError;
    if (!isParticipants) return failed(call.failureOf(error));
    return failed({ ...error.failure, mayHaveRun: error.mayHaveRun || call.began });
  }
}
