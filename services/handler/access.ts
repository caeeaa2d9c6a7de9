import { fault } from "../../lib/errors/cufflink-error.ts";
import { isSystemEvent } from "../../lib/events/names.ts";
import type { Caller } from "../../lib/gen/cufflink/v1/call.ts";
import type { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import type { Origin } from "./calls/origin.ts";

export function isAdmin(caller: Caller): boolean {
  return caller.roles.includes("admin");
}

export function requireAdmin(caller: Caller): void {
  if (!isAdmin(caller)) throw fault("forbidden", "this needs the admin role");
}

/** To a caller who may not call it, a service looks exactly like one that does not exist. */
export function mayCall(origin: Origin, definition: ServiceDefinition): boolean {
  return definition.exported || origin.depth > 0 || isAdmin(origin.caller);
}

/** Asked for every event that is about to reach a client, whether live or replayed. */
export function mayHear(caller: Caller, eventName: string): boolean {
  return !isSystemEvent(eventName) || isAdmin(caller);
}
