import { ACTIONS, type Action, ADMIN } from "../../lib/access/names.ts";
import { RuleTable } from "../../lib/access/rules.ts";
import { fault } from "../../lib/errors/cufflink-error.ts";
import { isSystemEvent } from "../../lib/events/names.ts";
import type { Pattern } from "../../lib/filter/pattern.ts";
import type { Caller } from "../../lib/gen/cufflink/v1/call.ts";
import type { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import type { Post } from "../../lib/gen/cufflink/v1/event.ts";
import type { RuleList } from "../../lib/gen/cufflink/v1/listener.ts";
import { SecurityLevel } from "../../lib/gen/cufflink/v1/session.ts";
import type { Membership } from "../../lib/part/membership.ts";
import type { Origin } from "./calls/origin.ts";

const MAX_QUOTED_LENGTH = 127;

export function isAdmin(caller: Caller): boolean {
  return caller.roles.includes(ADMIN);
}

export function requireAdmin(caller: Caller): void {
  if (!isAdmin(caller)) throw fault("forbidden", "this needs the admin role");
}

/** Decides what a client may call, post and hear, however it came in. The rules are kept while the listener is away. */
export class Access {
  /** Resolves when the rules, or word that there are none, have come. Until then only admins may do anything. */
  readonly ready: Promise<void>;
  #tables: Record<Action, RuleTable> | undefined;

  constructor(membership: Pick<Membership, "on">) {
    this.ready = new Promise((resolve) => {
      const adopt = ({ rules, mandatory }: RuleList): void => {
        const tableOf = (action: Action) => new RuleTable(rules, action, action !== "post" && !mandatory);
        this.#tables = Object.fromEntries(ACTIONS.map((action) => [action, tableOf(action)])) as Record<
          Action,
          RuleTable
        >;
        resolve();
      };
      membership.on("rules", adopt);
      membership.on("roster", ({ security }) => security < SecurityLevel.ACL && adopt({ rules: [], mandatory: false }));
    });
  }

  /** To a caller who may not see it, a service looks exactly like one that does not exist. */
  maySee(origin: Origin, definition: ServiceDefinition): boolean {
    return definition.exported || origin.depth > 0 || isAdmin(origin.caller);
  }

  /** Rules are for clients. A service answers for what it calls itself. */
  mayCall(origin: Origin, service: string): boolean {
    return origin.depth > 0 || this.#allows("call", service, origin.caller);
  }

  /** It goes by the name alone, so a refusal does not tell whether there is such a service. */
  requireCall(origin: Origin, service: string): void {
    if (!this.mayCall(origin, service)) throw refusal("call", service);
  }

  /** A client's post. A rule grants events, and never notifications. */
  requirePost(caller: Caller, post: Post | undefined): void {
    if (post === undefined || post.audience !== undefined) requireAdmin(caller);
    else if (!this.#allows("post", post.name, caller)) throw refusal("post", post.name);
  }

  /** Asked for every event that is about to reach a subscription, whether live or replayed. */
  mayHear(caller: Caller, eventName: string): boolean {
    return isSystemEvent(eventName) ? isAdmin(caller) : this.#allows("hear", eventName, caller);
  }

  /** A subscription that could plainly hear nothing is refused, so that nobody waits on it in vain. */
  requireHearing(caller: Caller, { prefix, literal }: Pattern): void {
    if (isSystemEvent(prefix)) requireAdmin(caller);
    if (literal && !this.mayHear(caller, prefix)) throw refusal("hear", prefix);
  }

  #allows(action: Action, name: string, caller: Caller): boolean {
    return this.#tables?.[action].allows(name, caller.roles) === true || isAdmin(caller);
  }
}

function refusal(action: Action, name: string): Error {
  return fault("forbidden", `no rule lets this caller ${action} ${name.slice(0, MAX_QUOTED_LENGTH)}`);
}
