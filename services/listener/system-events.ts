import type { EventPublisher } from "../../lib/events/publisher.ts";
import type { Outcome } from "./round/round.ts";

export type Announcer = Pick<EventPublisher, "announce">;

/** Only the listener whose round made a change announces it, so each is announced once. */
export function announceChanges({ presence, sizing, ended }: Outcome, events: Announcer): void {
  for (const { id, name, address } of presence.arrived) {
    if (name === "handler") events.announce(".HANDLER.JOINED", { HANDLER_ID: id, ADDRESS: address });
  }
  for (const { session, handlerId } of sizing.started) {
    events.announce(".SESSION.STARTED", { SESSION_ID: session.id, USER: session.user, HANDLER_ID: handlerId });
  }
  for (const { session, reason } of ended) {
    events.announce(".SESSION.ENDED", { SESSION_ID: session.id, USER: session.user, REASON: reason });
  }
  for (const { id, name, address, wasReady } of presence.removed) {
    if (name === "handler" && wasReady) events.announce(".HANDLER.LEFT", { HANDLER_ID: id, ADDRESS: address });
  }
}
