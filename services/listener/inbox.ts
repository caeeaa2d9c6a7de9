import { failure } from "../../lib/errors/failure.ts";
import type { Failure } from "../../lib/gen/cufflink/v1/failure.ts";
import { failed } from "../../lib/link/requests.ts";
import type { Answer } from "./member.ts";
import type { Asked, RequestOf, Requests } from "./requests.ts";

/** Requests of one kind. Logons and resumes have their own limit, a setting. */
const MAX_QUEUED = 65_536;
const RETRY_AFTER_MS = 2000;

/** The time to retry is spread, so that those who were refused together do not return together. */
export function poolIsFull(message: string): Failure {
  return failure("too-many-sessions", message, { retryAfterMs: Math.round(RETRY_AFTER_MS * (1 + Math.random())) });
}

/** The requests that have no answer yet. Logons and resumes stay through many rounds while every handler is full. */
export class Inbox {
  readonly #requests: Requests = {
    logons: new Set(),
    resumes: new Set(),
    attaches: new Set(),
    ends: new Set(),
    statuses: new Set(),
  };
  readonly #queues: Set<Asked>[] = Object.values(this.#requests);
  readonly #maxWaiting: number;

  constructor(maxWaiting: number) {
    this.#maxWaiting = maxWaiting;
  }

  /** `extraRoom` lets an admin past a queue that is full. */
  add<Kind extends keyof Requests>(kind: Kind, request: RequestOf<Kind> & Asked, extraRoom = 0): void {
    const queue: Set<Asked> = this.#requests[kind];
    const admission = kind === "logons" || kind === "resumes";
    const limit = admission ? this.#maxWaiting : MAX_QUEUED;
    if (queue.size < limit + extraRoom) {
      queue.add(request);
      return;
    }
    const message = `${limit} ${kind} are waiting at the listener already`;
    this.answer(request, failed(admission ? poolIsFull(message) : failure("overloaded", message)));
  }

  /** What one round takes up. A logon or resume that nobody waits for any more is dropped. */
  snapshot(): Requests {
    const { logons, resumes, attaches, ends, statuses } = this.#requests;
    for (const queue of [logons, resumes] as Set<Asked>[]) {
      for (const request of queue) if (request.member.closed) queue.delete(request);
    }
    return {
      logons: new Set(logons),
      resumes: new Set(resumes),
      attaches: new Set(attaches),
      ends: new Set(ends),
      statuses: new Set(statuses),
    };
  }

  answer(request: Asked, answer: Answer): void {
    for (const queue of this.#queues) queue.delete(request);
    request.member.answer(request.id, answer);
  }

  refuseAll(cause: Failure): void {
    for (const queue of this.#queues) for (const request of queue) this.answer(request, failed(cause));
  }
}
