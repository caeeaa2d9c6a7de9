import { type BufferData, type BufferInput, fromBuffer, toBuffer } from "../../../lib/buffers/values.ts";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import { ServiceFailure } from "../../../lib/errors/service-failure.ts";
import type { CallRequest, Reply } from "../../../lib/gen/cufflink/v1/call.ts";
import type { Audience } from "../../../lib/gen/cufflink/v1/event.ts";
import type { Call, CallOptions, CallResult, PostOptions, TransactionScope } from "../context.ts";
import type { Service } from "../service.ts";
import { conform } from "../shape.ts";
import type { Aside } from "../transactions/participant.ts";
import type { Activation } from "./activation.ts";
import { ServiceDefect } from "./errors.ts";
import type { HeldPosts } from "./held-posts.ts";
import { inOwnTransaction } from "./own-transaction.ts";

const MAX_UINT32 = 2 ** 32 - 1;

/** What a service with a database works in. */
export interface DatabaseScope {
  readonly db: unknown;
  readonly aside: Aside;
  /** Set in a local transaction. */
  readonly held: HeldPosts | undefined;
}

/** The functions are made by getters, so that they work when destructured and cost nothing when unused. */
export class Scope implements TransactionScope {
  readonly transactionId: string | undefined;
  readonly #call: Activation;
  readonly #database: DatabaseScope | undefined;

  constructor(call: Activation, transactionId: string | undefined, database: DatabaseScope | undefined) {
    this.#call = call;
    this.transactionId = transactionId;
    this.#database = database;
  }

  get call(): Call {
    const call = (service: string | Service, data: BufferInput = {}, options: CallOptions = {}): Promise<CallResult> =>
      this.#whileOpen(() => this.#callService(service, data, options));
    return call as Call;
  }

  get post(): TransactionScope["post"] {
    return (name, data, options = {}) => this.#whileOpen(() => this.#post(name, data, undefined, options));
  }

  get notify(): TransactionScope["notify"] {
    return (name, data, options = {}) =>
      this.#whileOpen(() => {
        const { clientId: sessionId = this.#call.invocation.caller?.sessionId, acknowledge = false } = options;
        // An empty selector would match every session.
        if (!sessionId) throw this.#defect("cannot notify a caller that has no session");
        return this.#post(name, data, { sessionId, user: "", role: "", acknowledge }, options);
      });
  }

  get broadcast(): TransactionScope["broadcast"] {
    return (name, data, options = {}) =>
      this.#whileOpen(() => {
        const { user, role } = options;
        if (user === "" || role === "") throw this.#defect("cannot broadcast to an empty user or role");
        return this.#post(
          name,
          data,
          { sessionId: "", user: user ?? "", role: role ?? "", acknowledge: false },
          options,
        );
      });
  }

  get transaction(): TransactionScope["transaction"] {
    return (work, options = {}) =>
      this.#whileOpen(() => {
        if (this.#currentTransaction() !== "") return work(this);
        if (this.#database !== undefined) {
          throw this.#defect("cannot begin a transaction, because its db would stay outside it; mark it autotran");
        }
        const timeoutMs = this.#whole("timeoutMs", options.timeoutMs, 0, MAX_UINT32);
        return inOwnTransaction(this.#call, timeoutMs, (id) => work(new Scope(this.#call, id, undefined)));
      });
  }

  protected requestFor(service: string, data: BufferInput, options: CallOptions): CallRequest {
    const { priority } = this.#call.invocation;
    if (typeof service !== "string") throw this.#defect("named a service with something other than a string");
    return {
      service,
      payload: { $case: "buffer", value: toBuffer(data) },
      timeoutMs: Math.min(
        this.#whole("timeoutMs", options.timeoutMs, 1, MAX_UINT32) ?? Infinity,
        this.#call.remainingMs(),
      ),
      priority: this.#whole("priority", options.priority, 1, 100) ?? priority,
      transactionId: options.transaction === false ? "" : this.#currentTransaction(),
      resent: false,
      trace: this.#call.currentTrace,
    };
  }

  /** A wrong argument throws at once, so that it shows even when the promise is not awaited. */
  #whileOpen<T>(action: () => Promise<T>): Promise<T> {
    const closed = this.#call.closedError();
    const promise = closed === undefined ? Promise.resolve(action()) : Promise.reject(closed);
    // The service may await it only later, or never.
    promise.catch(() => {});
    return promise;
  }

  /** Work must never slip out of a transaction because the wrong `call` was in scope. */
  #currentTransaction(): string {
    const own = this.#call.requests.ownTransaction;
    if (this.transactionId === undefined && own !== undefined) {
      throw this.#defect("used its own context while its transaction was open; use the one that `transaction` gives");
    }
    if (this.transactionId !== this.#call.invocation.transaction?.id && this.transactionId !== own?.id) {
      throw this.#defect("used a transaction after it had ended");
    }
    return this.transactionId ?? "";
  }

  #callService(service: string | Service, data: BufferInput, options: CallOptions): Promise<CallResult> {
    const request = this.requestFor(typeof service === "object" ? service.name : service, data, options);
    const pending = this.#call.requests.send({ $case: "call", value: request }, "reply");
    const reply = request.transactionId !== "" && this.#database ? this.#database.aside(pending) : pending;
    return reply.then((settled) => resultOf(settled, service));
  }

  #post(
    name: string,
    data: BufferInput | undefined,
    audience: Audience | undefined,
    options: PostOptions,
  ): Promise<void> {
    const { requests, currentTrace } = this.#call;
    if (typeof name !== "string") throw this.#defect("named an event with something other than a string");
    const post = { id: "", name, buffer: toBuffer(data ?? {}), audience, trace: currentTrace };
    const transactionId = options.immediate ? "" : this.#currentTransaction();
    const held = options.immediate ? undefined : this.#database?.held;
    if (audience?.acknowledge && (transactionId !== "" || held !== undefined)) {
      throw this.#defect("cannot wait for the acknowledgement of what is held until commit; set `immediate`");
    }
    if (held === undefined)
      return requests.send({ $case: "post", value: { post, transactionId } }, "done").then(() => {});
    held.add(post);
    return Promise.resolve();
  }

  #whole(name: string, value: number | undefined, min: number, max: number): number | undefined {
    if (value === undefined || (Number.isInteger(value) && value >= min && value <= max)) return value;
    throw this.#defect(`gave the ${name} ${value}, which must be a whole number from ${min} to ${max}`);
  }

  #defect(what: string): ServiceDefect {
    return new ServiceDefect(`${this.#call.invocation.service} ${what}`);
  }
}

function resultOf({ failed, code, payload }: Reply, service: string | Service): CallResult {
  const data: BufferData = payload?.$case === "buffer" ? fromBuffer(payload.value) : {};
  const name = typeof service === "string" ? service : service.name;
  if (failed) throw new ServiceFailure(data, code, `${name} failed with code ${code}`);
  const problem = typeof service === "string" ? undefined : conform(data, service.outputRules);
  if (problem !== undefined) throw fault("bad-output", `the reply of ${name}: ${problem}`, { mayHaveRun: true });
  return { code, data };
}
