import type { Writable } from "node:stream";
import type { Wanted } from "../../lib/client/remote-subscription.ts";
import type { ResumingSession } from "../../lib/client/resuming-session.ts";
import { Subscriptions } from "../../lib/client/subscriptions.ts";
import { failure } from "../../lib/errors/failure.ts";
import type { Delivery } from "../../lib/gen/cufflink/v1/event.ts";
import type { Failure } from "../../lib/gen/cufflink/v1/failure.ts";
import type { Welcome } from "../../lib/gen/cufflink/v1/session.ts";
import type { Pace } from "./channels/client-socket.ts";

/** As on any other connection, three heartbeats that cannot get through end it. */
const MAX_STALLED_HEARTBEATS = 3;

const STOPPING = failure("unavailable", "this relay is stopping; subscribe again from the last cursor");
const STALLED = failure("slow-client", "the client has stopped reading; subscribe again from the last cursor");
const GONE = failure("cancelled", "the caller is gone");

/** A response that carries one subscription, as server-sent events or as a gRPC stream. */
export interface EventOutlet {
  readonly response: Writable;
  start(cursor: string): void;
  deliver(delivery: Delivery): void;
  heartbeat(cursor: string): void;
}

/**
 * Subscribes on a caller's behalf, and rides out the loss of a handler. Rejects if the subscription is refused,
 * and otherwise resolves to why it ended. The handler sees the caller's own pace, so its limit on bytes applies.
 */
export async function streamEvents(
  openSession: (pace: Pace) => ResumingSession,
  wanted: Wanted,
  outlet: EventOutlet,
  draining: AbortSignal,
): Promise<Failure> {
  const { response } = outlet;
  const held: (() => void)[] = [];
  let stalledHeartbeats = 0;
  let heartbeat: NodeJS.Timeout | undefined;
  const session = openSession((goOn) => (response.writableNeedDrain ? held.push(goOn) : goOn()));
  const stop = (): void => session.close(STOPPING);
  session.observe({ onState: (_state, cause) => cause?.reason === "slow-client" && session.close(cause) });
  response.on("close", () => session.close(GONE));
  response.on("drain", () => {
    stalledHeartbeats = 0;
    for (const goOn of held.splice(0)) goOn();
  });
  if (draining.aborted) stop();
  draining.addEventListener("abort", stop);
  try {
    const subscription = await new Subscriptions(session).add(wanted, (delivery) => outlet.deliver(delivery));
    outlet.start(subscription.cursor);
    heartbeat = setInterval(
      () => {
        if (!response.writableNeedDrain) outlet.heartbeat(subscription.cursor);
        else if (++stalledHeartbeats >= MAX_STALLED_HEARTBEATS) session.close(STALLED);
      },
      (session.welcome as Welcome).heartbeatMs,
    );
    return (await subscription.closed) ?? GONE;
  } finally {
    clearInterval(heartbeat);
    draining.removeEventListener("abort", stop);
    session.close();
  }
}
