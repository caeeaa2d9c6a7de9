import { toFailure } from "../../lib/errors/cufflink-error.ts";
import { failure } from "../../lib/errors/failure.ts";
import type { PublishedFrame, PublishFrame } from "../../lib/gen/cufflink/v1/broker.ts";
import type { Link, LinkListener } from "../../lib/link/link.ts";
import { DONE, failed } from "../../lib/link/requests.ts";
import type { Logger } from "../../lib/log/logger.ts";
import { usableTrace } from "../../lib/telemetry/trace-context.ts";
import { endAfter, logOf, startSpan } from "../../lib/telemetry/tracing.ts";
import type { Term } from "./term.ts";

/** The broker's end of a poster's stream. */
export function servePoster(
  link: Link<PublishedFrame, PublishFrame>,
  term: Term,
  log: Logger,
): LinkListener<PublishFrame> {
  return {
    onFrame({ id, body }) {
      term.endIfFrozen();
      // Refusing one post and taking the next would break their order, so the whole stream goes.
      if (term.appender.full) return link.abort(failure("overloaded", "too many events are waiting for NATS"));
      const post = body?.value.post;
      const trace = usableTrace(post?.trace);
      const span = startSpan("store event", "server", trace)?.set({ "cufflink.event.name": post?.name });
      endAfter(span, term.appender.append(post, body?.value.ageMs ?? 0, link)).then(
        () => link.send({ id, body: DONE }),
        (error) => {
          const cause = toFailure(error, log);
          logOf(log, trace).error(
            { event: post?.name, id: post?.id, cause: cause.message },
            "an event cannot be stored",
          );
          link.send({ id, body: failed(cause) });
        },
      );
    },
    onClose() {},
  };
}
