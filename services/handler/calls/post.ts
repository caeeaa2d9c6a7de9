import { fault } from "../../../lib/errors/cufflink-error.ts";
import { checkPost } from "../../../lib/events/check-post.ts";
import type { PostRequest } from "../../../lib/gen/cufflink/v1/event.ts";
import { DONE } from "../../../lib/link/requests.ts";
import type { Scope } from "./scope.ts";

/** A post in a transaction is checked now and held, so that a bad one fails before the commit. */
export async function servePost(scope: Scope, request: PostRequest, timeoutMs: number): Promise<typeof DONE> {
  const { settings, publisher } = scope.core;
  if (request.post === undefined) throw fault("invalid-request", "the request holds no event");
  const post = checkPost(request.post, settings, {});
  const transaction = scope.transactionFor(request.transactionId);
  if (transaction === undefined) await publisher.publish(post, { timeoutMs });
  else transaction.hold(post);
  return DONE;
}
