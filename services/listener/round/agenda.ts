import type { AccessStore } from "../access/access-store.ts";
import type { Demands } from "../logon/identity.ts";
import type { Answer, Member } from "../member.ts";
import type { PoolPolicy } from "../pool/policy.ts";
import type { SeatingLimits } from "../pool/seating.ts";
import type { Asked, Requests } from "../requests.ts";
import type { Timing } from "../timing.ts";
import type { Departure } from "./presence.ts";

export type Limits = PoolPolicy & SeatingLimits & { readonly logonTimeoutMs: number };

/** Sent only when the round has committed. */
export type Answers = Map<Asked, Answer>;

/** Everything that one listener brings to one round. */
export interface Agenda {
  readonly replica: { readonly id: string; readonly hasDriver: boolean };
  readonly limits: Limits;
  readonly timing: Timing;
  readonly nowMs: number;
  readonly members: readonly Member[];
  readonly departures: readonly Departure[];
  readonly requests: Requests;
  readonly access: Pick<AccessStore, "at">;
  readonly demands: Demands;
  /** How far this listener has read. */
  readonly seen: { readonly version: number | undefined; readonly ending: number; readonly accessRevision?: number };
  /** It is time for the listener to show that it is there. */
  readonly tick: boolean;
  /** End the sessions and forget the parts whose time is up. */
  readonly sweep: boolean;
}
