import { CufflinkError, fault } from "../../../lib/errors/cufflink-error.ts";
import type { TriggerCall } from "../../../lib/gen/cufflink/v1/broker.ts";
import { BufferType } from "../../../lib/gen/cufflink/v1/buffer.ts";
import type { Reply } from "../../../lib/gen/cufflink/v1/call.ts";
import { Call } from "../calls/call.ts";
import type { Answer } from "../calls/origin.ts";
import type { Core } from "../core.ts";

const NOBODY = { sessionId: "", user: "", roles: [], verified: false };
/** Not the owner of calls without a session, whom anyone can be at the level none. */
const OWNER = "trigger";

/** The calls that brokers make for their triggers. They belong to no session. */
export class TriggerCalls {
  readonly #core: Core;
  readonly #running = new Set<Promise<Answer>>();

  constructor(core: Core) {
    this.#core = core;
  }

  async invoke({ service, event }: TriggerCall): Promise<Reply> {
    if (event === undefined) throw fault("invalid-request", "the trigger's call holds no event");
    const { id, name, payload, trace } = event;
    // The poster could not know what type of buffer this service takes, so its definition decides.
    if (payload?.$case === "buffer") Object.assign(payload.value, { type: BufferType.UNSPECIFIED, view: "" });
    // An admin made the trigger, so like a nested call it may reach a service that is not exported.
    const origin = { caller: NOBODY, owner: OWNER, depth: 1, event: { id, name } };
    const request = { service, payload, timeoutMs: 0, priority: 0, transactionId: "", resent: false, trace };
    const running = new Promise<Answer>((resolve) => new Call(this.#core, origin, request, undefined, resolve).start());
    this.#running.add(running);
    const answer = await running;
    this.#running.delete(running);
    if (answer.$case === "failure") throw new CufflinkError(answer.value);
    return { ...answer.value, payload: undefined };
  }

  /** Resolves when the calls that are under way now have ended. */
  async finish(): Promise<void> {
    await Promise.all(this.#running);
  }
}
