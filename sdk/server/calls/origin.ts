import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import type { ServerFrame, WorkFrame } from "../../../lib/gen/cufflink/v1/server.ts";
import type { Limits } from "../../../lib/limits/defaults.ts";
import type { BodyOf } from "../../../lib/link/requests.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import type { Scheduler } from "../scheduling/scheduler.ts";
import type { Service } from "../service.ts";
import type { Participant } from "../transactions/participant.ts";

type Sent<Case> = Extract<BodyOf<ServerFrame>, { $case: Case }>;

export type Answer = Sent<"reply" | "failure" | "forward">;
export type NestedRequest = Sent<"call" | "post" | "begin" | "end">;
export type NestedAnswer = BodyOf<WorkFrame>;

/** Where a call came from: a handler's link, or a unary RPC. It owns the branches that its calls open. */
export interface Origin {
  /** Undefined where there is no way back for nested requests. */
  readonly handler: NestedRoute | undefined;
  /** Why a call of this session must not start now, if its answer would have no room. */
  refusalFor?(session: string): Failure | undefined;
  /** Called at most once for an id. `session` is given with what a service has made. */
  answer(id: number, answer: Answer, session?: string): void;
}

export interface NestedRoute {
  /** Returns the request's id. Throws if the request cannot be sent. */
  request(invocation: number, body: NestedRequest, onAnswer: (answer: NestedAnswer) => void): number;
  /** Forgets the request, and with `cancel` tells the handler so. */
  drop(invocation: number, id: number, cancel: boolean): void;
}

/** What all the calls of one server share. */
export interface Runtime {
  readonly services: ReadonlyMap<string, Service>;
  readonly scheduler: Scheduler;
  readonly participant: Participant;
  readonly limits: Limits;
  readonly abandonAfterMs: number;
  readonly log: Logger;
}
