import { once } from "node:events";
import { fault } from "../../lib/errors/cufflink-error.ts";
import { failure } from "../../lib/errors/failure.ts";
import { ListenerDefinition } from "../../lib/gen/cufflink/v1/listener.ts";
import { HandlerDefinition, TrunkResponseBatch } from "../../lib/gen/cufflink/v1/trunk.ts";
import { FOR_RELAY_HEADER } from "../../lib/grpc/check-caller.ts";
import { candidatesAt, FirstToAnswer } from "../../lib/grpc/first-to-answer.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { dialPipe } from "../../lib/grpc/pipes.ts";
import { encodeFrame, GO_AWAY } from "../../lib/link/batch.ts";
import type { Logger } from "../../lib/log/logger.ts";
import type { Membership } from "../../lib/part/membership.ts";
import type { Destination } from "./splices.ts";

export const JOIN = methodOf(ListenerDefinition, "join");
export const TRUNK = methodOf(HandlerDefinition, "trunk");

/** A relay may hear of a new handler before this adapter does. */
const ROSTER_WAIT_MS = 2000;
const REROUTE = encodeFrame(TrunkResponseBatch, { channels: [], body: { $case: "reroute", value: {} } });
const headers = { [FOR_RELAY_HEADER]: "1" };

export function anyListener(listeners: readonly string[], log: Logger): Destination {
  return {
    name: "listener",
    farewell: GO_AWAY,
    dial: () => new FirstToAnswer(candidatesAt(listeners, JOIN.path, { headers }), log),
    explain: (cause) => cause,
  };
}

/** A relay names only an id. The address comes from the roster, so a relay cannot make the adapter dial elsewhere. */
export function handlerOf(peerId: string, relayId: string, membership: Membership, log: Logger): Destination {
  const candidate = async () => {
    const address = await addressOf(peerId, membership);
    return () => dialPipe(address, TRUNK.path, { peerId, headers });
  };
  return {
    name: peerId,
    key: relayId === "" ? undefined : `${relayId} ${peerId}`,
    farewell: REROUTE,
    dial: () => new FirstToAnswer([candidate], log),
    explain: ({ message }) => failure(membership.roster === undefined ? "connection-lost" : "unavailable", message),
  };
}

async function addressOf(handlerId: string, membership: Membership): Promise<string> {
  const signal = AbortSignal.timeout(ROSTER_WAIT_MS);
  while (!signal.aborted) {
    const handler = membership.roster?.handlers.find(({ id }) => id === handlerId);
    if (handler !== undefined) return handler.address;
    await once(membership, "roster", { signal }).catch(() => {});
  }
  throw fault("unavailable", "the roster has no such handler");
}
