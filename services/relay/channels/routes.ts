import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import type { HandlerAddress } from "../../../lib/gen/cufflink/v1/listener.ts";
import { HandlerDefinition } from "../../../lib/gen/cufflink/v1/trunk.ts";
import { candidatesAt, FirstToAnswer } from "../../../lib/grpc/first-to-answer.ts";
import { methodOf, RELAY_HEADER } from "../../../lib/grpc/method.ts";
import { dialPipe } from "../../../lib/grpc/pipes.ts";
import type { Pipe } from "../../../lib/link/pipe.ts";
import type { Logger } from "../../../lib/log/logger.ts";

export const TRUNK = methodOf(HandlerDefinition, "trunk");

/** How the relay reaches the handlers. */
export interface Route {
  readonly heartbeatMs: number;
  dial(handler: HandlerAddress): Pipe;
  /** Whether a trunk that ended so shows that its handler is at fault, and not the way to it. */
  blamesHandler(cause: Failure): boolean;
}

export function directRoute(heartbeatMs: number): Route {
  return {
    heartbeatMs,
    dial: ({ id, address }) => dialPipe(address, TRUNK.path, { peerId: id }),
    blamesHandler: () => true,
  };
}

export function adapterRoute(adapters: readonly string[], relayId: string, heartbeatMs: number, log: Logger): Route {
  const headers = { [RELAY_HEADER]: relayId };
  return {
    heartbeatMs,
    dial: ({ id }) => new FirstToAnswer(candidatesAt(adapters, TRUNK.path, { peerId: id, headers }), log),
    // That is how an adapter reports a handler that it has lost.
    blamesHandler: ({ reason }) => reason === "unavailable",
  };
}
