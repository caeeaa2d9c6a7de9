import type { EndSessionRequest } from "../../lib/gen/cufflink/v1/listener.ts";
import type { Session } from "../../lib/gen/cufflink/v1/session.ts";
import type { Identity } from "./logon/identity.ts";
import type { Member } from "./member.ts";

/** Who waits for an answer, and under which frame id. */
export interface Asked {
  readonly member: Member;
  readonly id: number;
}

export interface Admission extends Asked {
  readonly token: string;
  readonly tokenHash: string;
  readonly avoid: readonly string[];
  readonly askedAtMs: number;
}

export interface Logon extends Admission {
  readonly session: Session;
  readonly identity: Identity;
  readonly lingerMs: number;
  readonly source: string;
}

export interface Attach extends Asked {
  readonly tokenHash: string;
}

export interface End extends Asked, EndSessionRequest {}

/** The requests that a round answers, each kind in the order of arrival. */
export interface Requests {
  readonly logons: Set<Logon>;
  readonly resumes: Set<Admission>;
  readonly attaches: Set<Attach>;
  readonly ends: Set<End>;
  readonly statuses: Set<Asked>;
}

export type RequestOf<Kind extends keyof Requests> = Requests[Kind] extends Set<infer Request> ? Request : never;
