import type { BufferInput } from "../../../lib/buffers/values.ts";
import { traceIdOf } from "../../../lib/telemetry/trace-context.ts";
import type { CallerInfo, ServiceContext } from "../context.ts";
import { Forward } from "../results.ts";
import type { Activation } from "./activation.ts";
import { type DatabaseScope, Scope } from "./scope.ts";

export class CallContext extends Scope implements ServiceContext<unknown> {
  readonly db: unknown;
  readonly #call: Activation;

  constructor(call: Activation, database: DatabaseScope | undefined) {
    super(call, call.invocation.transaction?.id, database);
    this.#call = call;
    this.db = database?.db;
  }

  get forward(): ServiceContext["forward"] {
    return (service: string, data: BufferInput = {}) => new Forward(this.requestFor(service, data, {}));
  }

  get caller(): CallerInfo {
    const { caller } = this.#call.invocation;
    const { sessionId, user = "", verified = false, roles = [] } = caller ?? {};
    return { clientId: sessionId || undefined, user, verified, roles };
  }

  get signal(): AbortSignal {
    return this.#call.signal;
  }

  get traceId(): string | undefined {
    return this.#call.trace && traceIdOf(this.#call.trace);
  }

  get event(): ServiceContext["event"] {
    return this.#call.invocation.event;
  }
}
