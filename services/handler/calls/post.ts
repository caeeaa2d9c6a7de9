import { fault } from "../../../lib/errors/cufflink-error.ts";
import { checkPost } from "../../../lib/events/check-post.ts";
import type { PostRequest } from "../../../lib/gen/cufflink/v1/event.ts";
import { DONE } from "../../../lib/link/requests.ts";
import { endAfter } from "../../../lib/telemetry/tracing.ts";
import { notifyAndWait } from "../events/receipts.ts";
import { traceRequest } from "../tracing.ts";
import type { Scope } from "./scope.ts";

/** A post in a transaction is checked now and held, so that a bad one fails before the commit. */
export async function servePost(scope: Scope, request: PostRequest, timeoutMs: number): Promise<typeof DONE> {
  const { settings, publisher } = scope.core;
  if (request.post === undefined) throw fault("invalid-request", "the request holds no event");
  const post = checkPost(request.post, settings, {});
  const transaction = scope.transactionFor(request.transactionId);
  const acknowledge = post.audience?.acknowledge === true;
  if (transaction !== undefined && acknowledge) {
    throw fault("bad-event", "a notification that is held until commit cannot be acknowledged before it");
  }
  const traced = traceRequest("post event", "producer", request.post.trace, scope.origin, transaction);
  post.trace = traced?.trace;
  const send = async (): Promise<void> => {
    if (transaction !== undefined) transaction.hold(post);
    else if (acknowledge) await notifyAndWait(scope.core, post, timeoutMs);
    else await publisher.publish(post, { timeoutMs });
  };
  await endAfter(traced?.span?.set({ "cufflink.event.name": post.name }), send());
  return DONE;
}
