import { Scope } from "../../../services/handler/calls/scope.ts";
import { handlerPart } from "../../../services/handler/part.ts";
import { run } from "./run.ts";
import { hasFlaw } from "./trap.ts";

const PUBLISH = { timeoutMs: 30_000 };

const { open } = Scope.prototype;

Scope.prototype.open = function (timeoutMs) {
  const transaction = open.call(this, timeoutMs);
  if (hasFlaw("posts before the commit")) transaction.hold = (post) => void this.core.publisher.publish(post, PUBLISH);
  return transaction;
};

await run(handlerPart);
